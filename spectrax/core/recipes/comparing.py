"""Whether two sets of spectra have had the same treatment."""

from collections.abc import Sequence

from spectrax.core.recipes.registry import TRANSFORMS
from spectrax.core.recipes.step import Step


def steps_done(past: Sequence[Step], recipe: Sequence[Step]) -> int:
    """How many of the first steps of `recipe` are in the `past` already, however fitted.

    They count if they are the whole recipe, or end the past and would do harm a second time.
    """
    places = [place for place, step in enumerate(recipe) if step.name != "select_bands"]
    done = [_unfitted(step) for step in past if step.name != "select_bands"]
    wanted = [_unfitted(recipe[place]) for place in places]
    if wanted and any(done[start : start + len(wanted)] == wanted for start in range(len(done))):
        return len(recipe)
    for count in range(min(len(done), len(wanted)), 0, -1):
        if done[-count:] == wanted[:count] and any(map(_reshapes, wanted[:count])):
            return places[count - 1] + 1
    return 0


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
        if _unfitted(first) != _unfitted(second):
            is_told = repr(first) != repr(second)
            return f"{second}, not {first}" if is_told else f"{first.name} with other arguments"
        if first != second:
            return f"{first.name} fitted on other spectra"
        if _reshapes(first) and not _on_same_bands(first, second):
            return f"{first.name} on other bands"
    return None


def _reshapes(step: Step) -> bool:
    """Whether it changes what a spectrum looks like, rather than where or how it is stated."""
    return TRANSFORMS[step.name].needs == "bands" and step.name != "transfer"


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
