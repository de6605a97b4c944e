"""Whether two sets of spectra have had the same treatment."""

import itertools
from collections.abc import Sequence

import numpy as np

from spectrax.core.recipes.registry import TRANSFORMS
from spectrax.core.recipes.step import Step

_SPACINGS_ALIKE = 0.2  # relative: instruments of one kind differ by less


def steps_done(past: Sequence[Step], recipe: Sequence[Step]) -> int:
    """How many of the first steps of `recipe` are in the `past` already, however fitted.

    They count if they end the past and are the whole recipe. If they would do harm a second time,
    one of the two is enough.
    """
    places = [place for place, step in enumerate(recipe) if step.name != "select_bands"]
    done = [step for step in past if step.name != "select_bands"]
    for count in range(min(len(done), len(places)), 0, -1):
        wanted = [recipe[place] for place in places[:count]]
        is_whole, does_harm = count == len(places), any(map(_reshapes, wanted))
        last = len(done) - count
        starts = range(0 if is_whole and does_harm else last, last + (is_whole or does_harm))
        if any(all(map(_repeats, done[start:], wanted)) for start in starts):
            return len(recipe) if is_whole else places[count - 1] + 1
    return 0


def _repeats(done: Step, wanted: Step) -> bool:
    """Whether these are one step, and not two like ones at different stages of a recipe."""
    if _unfitted(done) != _unfitted(wanted):
        return False
    if done._trace is None or wanted._trace is None:
        return True
    quantities = {done._trace.quantity, wanted._trace.quantity} - {None}
    return len(quantities) < 2 and (not _reshapes(done) or _on_same_bands(done, wanted))


def treatment_difference(
    expected: Sequence[Step], found: Sequence[Step], quantities_agree: bool
) -> str | None:
    """Say how the steps `found` differ from those `expected`, if that can matter to the values.

    Steps that bring another instrument's spectra to the same bands and quantity do not count.
    """
    corrects_splices = any(step.name == "correct_splices" for step in expected)

    def counts(step: Step) -> bool:
        if step.name == "correct_splices":
            return corrects_splices
        return _reshapes(step) or (step.name.startswith("to_") and not quantities_agree)

    ours, theirs = ([step for step in steps if counts(step)] for steps in (expected, found))
    if [step.name for step in ours] != [step.name for step in theirs]:
        return f"{_spelled(found)}, not {_spelled(expected)}"
    for first, second in zip(ours, theirs, strict=True):
        if first.name == "correct_splices":  # each instrument has its own
            continue
        if not _is_same_call(first, second):
            is_told = repr(first) != repr(second)
            return f"{second}, not {first}" if is_told else f"{first.name} with other arguments"
        if Step(first.name, {}, first.fitted) != Step(first.name, {}, second.fitted):
            return f"{first.name} fitted on other spectra"
        if TRANSFORMS[first.name].is_global and not (
            _on_same_bands(first, second) and _masks(expected, first) == _masks(found, second)
        ):
            return f"{first.name} on other bands, or with others masked"
        if not _is_as_wide(first, second):
            return f"{first.name} on bands of another spacing"
    return units_difference(ours, theirs)


def units_difference(expected: Sequence[Step], found: Sequence[Step]) -> str | None:
    """Say which of two like lists of steps took a slope or an area in other units of the axis."""
    for place, (first, second) in enumerate(zip(expected, found, strict=True)):
        arguments = first.arguments
        is_slope = arguments.get("deriv") and not arguments["per_band"]
        if (is_slope or arguments.get("method") == "area") and first._trace and second._trace:
            ours, theirs = first._trace.axis, second._trace.axis
            is_gain = not is_slope or ours.kind == theirs.kind != "unknown"
            is_undone = is_gain and any(map(_cancels_gain, expected[place + 1 :]))
            if ours.differs_in_units(theirs) and not is_undone:
                return f"{first.name} along {theirs}, not {ours}"
    return None


def _cancels_gain(step: Step) -> bool:
    return step.name in ("snv", "normalize") or bool(step.arguments.get("snv"))


def _reshapes(step: Step) -> bool:
    """Whether it changes what a spectrum looks like, rather than where or how it is stated."""
    return TRANSFORMS[step.name].needs == "bands" and step.name != "transfer"


def _is_same_call(first: Step, second: Step) -> bool:
    """A window may be a number of bands in one and a width in the other."""
    lost = {len(t.axis) - len(t.output_axis) if t else 0 for t in (first._trace, second._trace)}
    resolved = {"window": None} if len(lost) == 1 and lost != {0} else {}
    ours, theirs = (Step(step.name, {**step.arguments, **resolved}) for step in (first, second))
    return ours == theirs


def _is_as_wide(first: Step, second: Step) -> bool:
    """A step that counts bands does something else where they lie further apart."""
    counts_bands = any(
        not isinstance(step.arguments.get("window"), str) or step.arguments.get("per_band")
        for step in (first, second)
    )
    if not counts_bands or first._trace is None or second._trace is None:
        return True
    axis = first._trace.axis
    try:
        ours, theirs = axis.positions, axis.positions_of(second._trace.axis)
    except ValueError:
        return False
    low, high = max(ours.min(), theirs.min()), min(ours.max(), theirs.max())
    steps = [np.abs(np.diff(x[(low <= x) & (x <= high)])) for x in (ours, theirs)]
    if not all(map(len, steps)):
        return True
    return bool(np.isclose(np.median(steps[0]), np.median(steps[1]), _SPACINGS_ALIKE, 0))


def _masks(steps: Sequence[Step], before: Step) -> set[object]:
    """What was masked `before` a step, in whatever order."""
    earlier = itertools.takewhile(lambda step: step is not before, steps)
    return {
        step.fitted["good"].tobytes() if isinstance(bounds, str) else frozenset(bounds)
        for step in earlier
        if step.name == "mask_bands" and not step.arguments["drop"]
        for bounds in step.arguments["ranges"]
    }


def _on_same_bands(first: Step, second: Step) -> bool:
    if first._trace is None or second._trace is None:
        return True
    ours, theirs = first._trace.axis, second._trace.axis
    try:
        positions = ours.positions_of(theirs)
    except ValueError:
        return False
    return len(ours) == len(theirs) and bool((ours.locate(positions) >= 0).all())


def _unfitted(step: Step) -> Step:
    return Step(step.name, step.arguments)


def _spelled(steps: Sequence[Step]) -> str:
    return " then ".join(step.name for step in steps) or "no steps"
