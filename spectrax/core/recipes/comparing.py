"""Whether two sets of spectra have had the same treatment."""

from collections.abc import Sequence

import numpy as np

from spectrax.core.axis import Axis
from spectrax.core.recipes.masks import masked_by, reshapes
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
        is_whole, does_harm = count == len(places), any(map(reshapes, wanted))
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
    return len(quantities) < 2 and (not reshapes(done) or _on_same_bands(done, wanted))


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
        return reshapes(step) or (step.name.startswith("to_") and not quantities_agree)

    places = [[i for i, step in enumerate(steps) if counts(step)] for steps in (expected, found)]
    ours, theirs = [expected[i] for i in places[0]], [found[i] for i in places[1]]
    if [step.name for step in ours] != [step.name for step in theirs]:
        return f"{_spelled(found)}, not {_spelled(expected)}"
    pasts = []
    for i, j in zip(*places, strict=True):
        first, second = expected[i], found[j]
        if first.name == "correct_splices":  # each instrument has its own
            continue
        if not _is_same_call(first, second):
            is_told = repr(first) != repr(second)
            return f"{second}, not {first}" if is_told else f"{first.name} with other arguments"
        if Step(first.name, {}, first.fitted) != Step(first.name, {}, second.fitted):
            return f"{first.name} fitted on other spectra"
        pasts.append((expected[:i], found[:j]))  # a window widens the masks made before it
        if TRANSFORMS[first.name].is_global and not _use_same_bands(first, second, pasts):
            return f"{first.name} on other bands, or with others masked"
        if not _is_as_wide(first, second):
            return f"{first.name} on bands of another spacing"
        later = expected[i + 1 :]
        if difference := _other_units(first, second, later) or _other_axis(first, second):
            return difference
    return None


def _other_axis(first: Step, second: Step) -> str | None:
    """Say if a step that depends on the order or the kind of the axis ran along another."""
    if first._trace is None or second._trace is None:
        return None
    ours, theirs, arguments = first._trace.axis, second._trace.axis, first.arguments
    if {ours.kind, theirs.kind} == {"wavelength", "wavenumber"}:
        # A straight line in wavelengths is a curve in wavenumbers.
        is_hull = first.name.endswith("continuum") or arguments.get("method") == "hull"
        if is_hull or (first.name in ("detrend", "emsc") and arguments["order"]):
            return f"{first.name} along {theirs.kind}s, not {ours.kind}s"
        is_reversed = ours.direction == theirs.direction
    else:
        is_reversed = ours.direction != theirs.direction
    changes_sign = is_reversed and arguments.get("per_band") and arguments["deriv"] % 2
    return f"{first.name} per band in the reverse order" if changes_sign else None


def units_difference(expected: Sequence[Step], found: Sequence[Step]) -> str | None:
    """Say which of two like lists of steps took a slope or an area in other units of the axis."""
    for place, (first, second) in enumerate(zip(expected, found, strict=True)):
        if difference := _other_units(first, second, expected[place + 1 :]):
            return difference
    return None


def _other_units(first: Step, second: Step, later: Sequence[Step]) -> str | None:
    arguments = first.arguments
    is_slope = arguments.get("deriv") and not arguments["per_band"]
    if (is_slope or arguments.get("method") == "area") and first._trace and second._trace:
        ours, theirs = first._trace.axis, second._trace.axis
        is_gain = not is_slope or ours.kind == theirs.kind != "unknown"
        if ours.differs_in_units(theirs) and not (is_gain and _cancel_gain(later)):
            return f"{first.name} along {theirs}, not {ours}"
    return None


def _cancel_gain(steps: Sequence[Step]) -> bool:
    """Whether these steps give the same for any multiple of a spectrum."""
    for place, step in enumerate(steps):
        divides = step.name == "normalize" or step.arguments.get("method") == "divide"
        if divides or _standardises(step):
            return True
        if step.name.startswith("to_"):  # a logarithm makes an offset of a gain
            return step.name == "to_absorbance" and _cancel_offset(steps[place + 1 :])
    return False


def _cancel_offset(steps: Sequence[Step]) -> bool:
    """Whether these steps give the same for a spectrum plus any constant."""
    for step in steps:
        subtracts = step.name in ("detrend", "remove_baseline") or step.arguments.get("deriv")
        if subtracts or _standardises(step):
            return True
        if step.name.startswith("to_") or step.name == "normalize":
            return False
    return False


def _standardises(step: Step) -> bool:
    """Whether it removes both a gain and an offset."""
    is_asked_to = bool(step.arguments.get("snv")) or step.arguments.get("method") == "range"
    return is_asked_to or step.name in ("snv", "msc", "emsc")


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


def _use_same_bands(
    first: Step, second: Step, pasts: Sequence[tuple[Sequence[Step], Sequence[Step]]]
) -> bool:
    """Whether each pair of `pasts` has left the same of these steps' bands unmasked."""
    # Resampling blurs the edges of a mask, so like arguments are the surer sign.
    if _on_same_bands(first, second) and all(_masks(a) == _masks(b) for a, b in pasts):
        return True
    traces = [step._trace for step in (first, second) if step._trace]
    if not traces:
        return False
    ours, theirs = traces[0].axis, traces[-1].axis
    return all(_are_same_bands(_left(ours, a), _left(theirs, b)) for a, b in pasts)


def _masks(steps: Sequence[Step]) -> set[object]:
    return {
        step.fitted["good"].tobytes() if isinstance(bounds, str) else frozenset(bounds)
        for step in steps
        if step.name == "mask_bands" and not step.arguments["drop"]
        for bounds in step.arguments["ranges"]
    }


def _left(axis: Axis, past: Sequence[Step]) -> Axis:
    return axis.at(axis.positions[~masked_by(past, axis)])


def _on_same_bands(first: Step, second: Step) -> bool:
    if first._trace is None or second._trace is None:
        return True
    return _are_same_bands(first._trace.axis, second._trace.axis)


def _are_same_bands(ours: Axis, theirs: Axis) -> bool:
    if len(ours) != len(theirs) or not len(ours):
        return len(ours) == len(theirs)
    try:
        return bool((ours.locate(ours.positions_of(theirs)) >= 0).all())
    except ValueError:
        return False


def _unfitted(step: Step) -> Step:
    return Step(step.name, step.arguments)


def _spelled(steps: Sequence[Step]) -> str:
    return " then ".join(step.name for step in steps) or "no steps"
