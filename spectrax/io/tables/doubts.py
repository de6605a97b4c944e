"""The questions that the reader asks of its own result, before it returns it.

Each refuses or warns, and names what it saw and the argument that settles it. Once the caller has
given that argument, the question is not asked.
"""

import re
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from spectrax.core.checks import listed, shown, warn
from spectrax.io.tables.declared import in_value_header, names_setting
from spectrax.io.tables.layout.evidence import is_ordered, is_regular, runs_one_way

SIGNALS = "dark", "reference"  # the kinds that a result is computed from
FROM_ZERO = "Arguments count columns from 0."

_FEWEST_TELLING = 8  # numbers; fewer can be in order, or out of it, by chance
_FEWEST_FLAT = 5
_NEAR_THE_START = 0.1  # of the axis, which is further back than detectors overlap
_FAR_BEYOND = 2  # times the first run's range, as a second detector may reach
_OTHER_SIZE = 20
_LONGEST_NAME = 200
_FEW_SAMPLES = 12  # as one measurement has columns
_STRAIGHT_WITHIN = 0.02  # of its rise

_ASIDE = r"\(.*\)|\[.*\]|\b(?:signal|counts?|cts|spectrum|intensity|scan|current|data|raw)\b"
_DEVIATION = (
    r"s ?d|std|st(?:d|andard)? ?(?:dev(?:iation)?|err(?:or)?)|sem|sigma|err(?:or)?|uncertainty"
)
_KINDS = {
    "dark": r"dark(?: ref(?:erence)?)?|dunkel",
    "reference": r"(?:white )?ref(?:eren(?:ce|z))?|background",
    "deviation": _DEVIATION,
    "setting": r"(?:elapsed |integration |exposure )?time|temp(?:erature)?",
}
_RAW = r"sample|target|scope|"  # "Raw counts" is all aside
_LETTERS = {"D": "dark", "R": "reference", "S": "sample", "P": "processed"}
_SHADES = {"light", "medium", "pale", "milk", "bright"}  # beside which "dark" is one more
_FLAT_TARGET = r"(?i)white|blank|panel|spectralon|gr[ae]y|black|flat|baseline|standard|tile|ptfe"


class Rival(NamedTuple):
    """Numbers that were not taken for the axis, and the argument that would make them that."""

    place: str
    numbers: np.ndarray
    remedy: str


class Axis(NamedTuple):
    """What was taken for the band positions."""

    place: str
    positions: np.ndarray
    is_named: bool  # by a header or by the caller, rather than by the look of the numbers
    confirmation: str  # the argument that says so
    rivals: Iterable[Rival]


class Samples(NamedTuple):
    """The columns that were taken for spectra."""

    names: list[str]
    columns: list[int]
    kinds: list[str | None]  # from `kinds_named`
    values: np.ndarray  # a spectrum in each row

    def among(self, keep: np.ndarray) -> "Samples":
        """The flagged ones."""
        if keep.all():
            return self
        names, columns = list(compress(self.names, keep)), list(compress(self.columns, keep))
        return Samples(names, columns, list(compress(self.kinds, keep)), self.values[keep])


def doubt_axis(axis: Axis) -> None:
    """Refuse an axis that does not look like one."""
    if axis.positions.size >= _FEWEST_TELLING:
        _is_the_axis_among_the_values(axis)
        _does_the_axis_run_one_way(axis)
        _does_the_axis_start_again(axis)


def doubt_samples(samples: Samples) -> None:
    """Warn of columns that come with a measurement, but are no samples."""
    found = _which_are_constants(samples) | _which_step_like_positions(samples)
    found |= _which_are_named_as_no_samples(samples)
    if not found:
        return
    others = [index for index in range(len(samples.names)) if index not in found]
    seen = [f"{_place(samples, index)} {found[index]}" for index in sorted(found)]
    if len(seen) > 3:
        seen[3:] = [f"{len(seen) - 3} more are in doubt"]
    example = [_argument(samples, index) for index in (others or sorted(found))[:3]]
    counting = f" {FROM_ZERO}" if any(isinstance(each, int) for each in example) else ""
    warn(
        f"Every column is read as a sample, but {', '.join(seen)}. Name the columns that you want, "
        f"as in value_column={example if len(example) > 1 else example[0]!r}.{counting}"
    )


def doubt_labels(labels: np.ndarray) -> None:
    """Warn of one measurement, written with its dark and its reference in rows of their own."""
    kinds = kinds_named(list(map(str, labels))) if len(labels) <= _FEW_SAMPLES else []
    if set(SIGNALS) <= set(kinds):
        found = [str(labels[kinds.index(kind)]) for kind in SIGNALS]
        warn(
            f"{listed(found)} are read as samples, but seem to be a dark and a reference. Pass "
            f"sample_column= if their labels are meant, or call drop_sel(sample={found})."
        )


def kinds_named(names: list[str]) -> list[str | None]:
    """Which headers mean a dark, a reference or a deviation. "Dark soil" and "SD-12" do not."""
    if {"S"} < set(names) <= set(_LETTERS):
        names = [_LETTERS[name] for name in names]
    spaced = [re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", name[:_LONGEST_NAME]) for name in names]
    lower = [re.sub(r"^(?:\+/-|±)$", "sd", name.lower()) for name in spaced]
    if not re.search("|".join(_KINDS.values()), "\n".join(lower)):
        return [None] * len(names)
    if all(name.endswith("#1") or name in _KINDS for name in lower):
        lower = [name.removesuffix("#1") for name in lower]
    texts = [" ".join(re.findall(r"\w+", re.sub(_ASIDE, "", name))) for name in lower]
    # "Reference 3" is a sample, but not beside "Dark 1".
    unnumbered = [text.rstrip("0123456789 ") or text for text in texts]
    if all(any(re.fullmatch(_KINDS[kind], text) for text in unnumbered) for kind in SIGNALS):
        texts = unnumbered
    stems = {re.sub(r" ?\b(?:mean|avg|average)\b ?", "", text) for text in texts}
    stems.add("x")  # the axis has its errors too
    has_shades = not _SHADES.isdisjoint(lower)
    kinds: list[str | None] = []
    for text in texts:
        kind = next((kind for kind, words in _KINDS.items() if re.fullmatch(words, text)), None)
        stem, count = re.subn(rf" (?:{_DEVIATION})$|^(?:{_DEVIATION}) (?=\D)", "", text)
        if count and stem in stems:  # "leaf sd" beside "leaf"
            kind = "deviation"
        kinds.append(None if kind == "dark" and has_shades else kind)
    is_raw = [bool(n and re.fullmatch(_RAW, text)) for n, text in zip(names, texts, strict=True)]
    has_result = any(not (kind or raw) for kind, raw in zip(kinds, is_raw, strict=True))
    if has_result and not set(SIGNALS).isdisjoint(kinds):
        return ["raw signal" if raw else kind for kind, raw in zip(kinds, is_raw, strict=True)]
    return kinds


def _is_the_axis_among_the_values(axis: Axis) -> None:
    """Other numbers step as bands do, while these have no order, or the size of absorbances."""
    positions = axis.positions
    is_small = np.abs(positions).max() < 10 and not is_regular(positions)
    if is_ordered(positions) and (axis.is_named or not is_small):
        return
    may_be_um = is_small and not is_ordered(positions)
    for place, numbers, remedy in axis.rivals:
        if not (numbers.size >= _FEWEST_TELLING and runs_one_way(numbers) and is_regular(numbers)):
            continue
        if np.abs(numbers).max() >= 100 or (may_be_um and (numbers != numbers.round()).any()):
            raise ValueError(
                f"{axis.place} should hold the band positions, but begins {_first(positions)}, "
                f"while {place} steps evenly from {numbers[0]:g} to {numbers[-1]:g}. Pass {remedy} "
                f"if that holds the positions, or else {axis.confirmation}."
                + (f" {FROM_ZERO}" if "_column" in remedy else "")
            )


def _does_the_axis_run_one_way(axis: Axis) -> None:
    if not axis.is_named and not is_ordered(axis.positions[np.diff(axis.positions, append=0) != 0]):
        raise ValueError(
            f"{axis.place} should hold the band positions, but its numbers go up and down as "
            f"values do. If they are positions, pass {axis.confirmation}."
        )


def _does_the_axis_start_again(axis: Axis) -> None:
    """Spectra one below the other need not share their positions exactly."""
    positions = axis.positions
    steps = np.diff(positions)
    turns = np.flatnonzero(steps * np.sign(np.median(steps)) < 0) + 1
    if not (turns.size and turns[0] >= _FEWEST_TELLING and is_ordered(positions)):
        return
    above, below = np.split(positions, turns[:2])[:2]
    if above[-1] == above[0] or below.size < _FEWEST_FLAT:
        return
    shares = (below - above[0]) / (above[-1] - above[0])
    is_run = abs(above[-1] - above[-2]) < abs(above[-2] - above[0])  # and no mistyped position
    if is_run and shares[0] < _NEAR_THE_START and shares[1] < 0.5 and shares[-1] > 0:
        problem = (
            f"the band positions in {axis.place} start again at {below[0]:g} after {above[-1]:g}, "
            "as if a second spectrum followed. Put each in its own file, and read them together "
            f"with to=. If it is one spectrum, pass {axis.confirmation}."
        )
        if shares[-1] < _FAR_BEYOND:
            raise ValueError(problem)
        warn(f"The table is read as one spectrum, but {problem}")


def _which_are_named_as_no_samples(samples: Samples) -> dict[int, str]:
    if len(samples.names) < 2:
        return {}
    return {index: f"seems to be a {kind}" for index, kind in enumerate(samples.kinds) if kind}


def _which_step_like_positions(samples: Samples) -> dict[int, str]:
    """A straight line at the size of wavelengths, beside spectra that go up and down."""
    values = samples.values
    if values.shape[1] < _FEWEST_TELLING or not 1 < len(values) <= _FEW_SAMPLES:
        return {}
    ramps = [index for index, spectrum in enumerate(values) if runs_one_way(spectrum)]
    found = {}
    for index in ramps if 2 * len(ramps) <= len(values) else []:
        ramp = values[index]
        if np.isfinite(ramp).all() and np.abs(ramp).min() >= 100 and is_regular(ramp):
            line = np.linspace(ramp[0], ramp[-1], ramp.size)
            if np.abs(ramp - line).max() < _STRAIGHT_WITHIN * np.ptp(ramp):
                found[index] = "steps evenly, as band positions do"
    return found


def _which_are_constants(samples: Samples) -> dict[int, str]:
    """A flat target is named as one, or has a name and a level that suit the other spectra."""
    values = samples.values
    if values.shape[1] < _FEWEST_FLAT:
        return {}
    likely = np.flatnonzero(values[:, 0] == values[:, values.shape[1] // 2])
    flat = likely[(values[likely] == values[likely, :1]).all(axis=1)]
    if not flat.size:
        return {}
    varying = np.abs(np.delete(values[:, :: max(1, values.shape[1] // 50)], flat, axis=0))
    if not (size := varying[np.isfinite(varying)].max(initial=0)):
        return {}
    # Beside a lone "reflectance", other headers name no samples.
    others = np.delete(np.array(samples.names, object), flat)
    are_samples = len(others) > 1 or not in_value_header(others[0]).quantity
    found = {}
    for index in flat.tolist():
        name, level = samples.names[index], values[index, 0]
        suits = are_samples and size / _OTHER_SIZE <= level <= max(1, 5 * size)
        if not (re.search(_FLAT_TARGET, name) or (suits and name and not names_setting(name))):
            found[index] = f"is {level:g} throughout"
    return found


def _argument(samples: Samples, index: int) -> str | int:
    name = samples.names[index]
    return name if name and samples.names.count(name) == 1 else samples.columns[index]


def _place(samples: Samples, index: int) -> str:
    name = samples.names[index]
    return shown(name, 30) if name else f"column {samples.columns[index] + 1}"


def _first(numbers: np.ndarray) -> str:
    return ", ".join(f"{number:g}" for number in numbers[:3])
