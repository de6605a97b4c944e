"""Telling the headers of bands from the other headers."""

import enum
import fnmatch
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spectrax.core.checks import listed, shown, warn
from spectrax.io.tables.declared import Declared, in_band_header, names_axis
from spectrax.io.tables.numerals import Notation, is_number, rough_numbers

BandChoice = str | Sequence[str | float] | None

BAND_COUNTERS = r"pixel|channel|band|index"  # words for the number of a band

_MANY = 10  # more numbered columns than properties come in
_FEW = 3
_LEAP = 20  # steps of the axis
_YEARS = range(1950, 2050)
_LARGEST_POSITION = 50_000
_LONGEST_HEADER = 100
_NUMERAL = r"[0-9]+(?:[.,][0-9]+){0,2}(?:[eE][+-][0-9]+)?"
_SAMPLE = r"samples?|specimen|especimen|spectrum|probe|[eé]chantillon|muestra|amostra|scan|file"
_ID = r"ids?|names?|labels?|codes?|no|nr|number"


class Strength(enum.IntEnum):
    """How much the numbers in some headers look like band positions."""

    COUNTING = 0
    POSSIBLE = 1
    LIKELY = 2


class Family(NamedTuple):
    """Headers that differ only in one number, and where they stand."""

    prefix: str
    suffix: str
    columns: list[int]
    numerals: list[str]

    @property
    def pattern(self) -> str:
        """The value of `bands=` that picks these headers."""
        return f"{self.prefix}*{self.suffix}"

    @property
    def is_bare(self) -> bool:
        """Whether the headers are numbers and nothing else."""
        return not (self.prefix or self.suffix)

    @property
    def declared(self) -> Declared:
        """What the text around the numbers says."""
        return in_band_header(self.prefix, self.suffix)

    @property
    def is_explicit(self) -> bool:
        """Whether the text around the numbers calls them bands."""
        words = self.prefix + " " + self.suffix
        return self.declared != Declared() or names_axis(words) or self.prefix.lower() == "x"

    @property
    def strength(self) -> Strength:
        """Numbers that do more than count are likely bands if bare, called so, or many."""
        if counts_up(np.array(rough_numbers(self.numerals[:_MANY]))):
            return Strength.COUNTING
        is_likely = self.is_bare or self.is_explicit or len(self.columns) >= _MANY
        return Strength.LIKELY if is_likely else Strength.POSSIBLE

    def positions(self, notation: Notation, units: str | None = None) -> np.ndarray:
        """The number in each header."""
        return read_positions(self.numerals, notation, units)


def read_positions(numerals: list[str], notation: Notation, units: str | None) -> np.ndarray:
    """Read band positions. Their size can settle whether 1,100 has thousands or decimals."""
    notation = notation._replace(markers=()).of_column(numerals)
    positions = np.array(notation.numbers(numerals))
    if np.abs(positions).max() > (1000 if units == "um" else _LARGEST_POSITION):
        other = notation._replace(decimal="," if notation.decimal == "." else ".")
        positions = np.array([min(notation.number(n), other.number(n), key=abs) for n in numerals])
    if not np.isfinite(positions).all():
        wrong = numerals[int(np.argmin(np.isfinite(positions)))]
        raise ValueError(f"{shown(wrong)} is not a band position. Correct or remove it.")
    return positions


def families(headers: Sequence[str]) -> list[Family]:
    """Group numbered headers, likeliest bands first. No header is in two groups."""
    groups: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for column, header in enumerate(headers):
        for prefix, numeral, suffix in _readings(header):
            groups[prefix, suffix].setdefault(column, numeral)
    found, taken = [], set[int]()
    # In a tie the shorter number wins: nir2_600 is band 600, not band 2.6.
    for prefix, suffix in sorted(groups, key=lambda key: (-len(groups[key]), -len("".join(key)))):
        members = groups[prefix, suffix]
        family = Family(prefix, suffix, list(members), list(members.values()))
        is_varied = len(set(family.numerals)) >= 3 or family.is_bare
        is_named = len(members) > 1 and (prefix.lower().startswith("band") or family.is_explicit)
        if taken.isdisjoint(members) and (is_varied or is_named):
            found.append(family)
            taken.update(members)
    return sorted(found, key=_likelihood, reverse=True)


def find_bands(
    headers: Sequence[str], choice: BandChoice = None, quantity: str | None = None
) -> tuple[Family, list[int]]:
    """The band headers, and the columns that are neither these nor another set of bands."""
    found = families(headers)
    bands = _only_bands(headers, found, quantity) if choice is None else _chosen(headers, choice)
    spectral = {c for f in found if len(f.columns) >= _MANY and f.strength for c in f.columns}
    return bands, sorted(set(range(len(headers))) - spectral - set(bands.columns))


def names_samples(header: str) -> bool:
    """Whether a header says that its column identifies samples."""
    text = re.sub(r"[\W_]+", " ", header.casefold()).strip()
    return bool(re.fullmatch(rf"(?:{_SAMPLE}) ?(?:{_ID})?|{_ID}|id .*|.* id", text))


def counts_up(numbers: np.ndarray) -> bool:
    """Whether these are 0, 1, 2... or 1, 2, 3..."""
    return numbers.size > 1 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _likelihood(family: Family) -> tuple[bool, int, int]:
    """Many headers outweigh a few that look better; PC1 to PC20 are not yet many."""
    count, strength = len(family.columns), family.strength
    return count >= (_MANY if strength else 5 * _MANY), strength, count


def _readings(header: str) -> Iterator[tuple[str, str, str]]:
    """Each way to read a header as a number with text around it."""
    if is_number(header):
        if re.search("[0-9０-９]$|[.]$", header):  # noqa: RUF001
            yield "", header, ""
        return
    if header.startswith("'") or len(header) > _LONGEST_HEADER:
        return
    for found in re.finditer(_NUMERAL, header):
        prefix, numeral, suffix = header[: found.start()], found[0], header[found.end() :].strip()
        if prefix in ("-", "X."):  # the second is R's spelling of the first
            prefix, numeral = prefix[:-1], f"-{numeral}"
        if not is_number(numeral):
            continue
        yield prefix, numeral, suffix
        if prefix.endswith("-"):  # a sign, if other headers lack it
            yield prefix[:-1], f"-{numeral}", suffix
        if numeral.isdigit() and (decimals := re.match(r"_([0-9]+)", suffix)):
            yield prefix, f"{numeral}.{decimals[1]}", suffix[decimals.end() :]


def _only_bands(headers: Sequence[str], found: list[Family], quantity: str | None) -> Family:
    if not found:
        raise ValueError(
            f"none of the headers {listed(headers)} is a band position such as 1100, X1100 or "
            "740nm. Put the positions in the header, or name the bands with bands=."
        )
    bands = found[0]
    least = min(_MANY, len(bands.columns) // 2 + 1)
    rivals = [f for f in found if f.strength >= bands.strength and len(f.columns) >= least]
    if len(rivals) > 1:
        asked = [f for f in rivals if quantity and f.declared.quantity == quantity]
        if len(asked) != 1:
            first = min(rivals, key=lambda rival: rival.columns[0])
            raise ValueError(
                f"the table has several sets of bands: {listed(f.pattern for f in rivals)}. "
                f"Pick one, as in bands={first.pattern!r}."
            )
        bands = asked[0]
    _check_strays(headers, bands)
    return bands


def _check_strays(headers: Sequence[str], bands: Family) -> None:
    """Refuse a mistyped header among the bands, and a numbered property apart from them."""
    columns = np.array(bands.columns)
    remedy = "Correct the header, or list the headers of the bands in bands=."
    for column in sorted(set(range(columns[0], columns[-1])) - set(bands.columns)):
        if re.match(r"[0-9]{2}", headers[column].removeprefix(bands.prefix)):
            raise ValueError(
                f"the header {shown(headers[column])} of column {column + 1} stands among the "
                f"bands but is not written like them. {remedy}"
            )
    positions = np.array(rough_numbers(bands.numerals))
    runs = np.split(np.arange(columns.size), np.flatnonzero(np.diff(columns) > 1) + 1)
    main = positions[max(runs, key=len)]
    for run in runs:
        if len(run) <= min(_FEW, main.size // 2) and not _continues(positions, run, main):
            raise ValueError(
                f"the header {shown(headers[columns[run[0]]])} is a number but stands apart from "
                f"the bands, so it may name a property. {remedy}"
            )
    _check_apart([headers[column] for column in columns], positions, remedy)
    _check_ends(headers, columns, positions, remedy)


def _check_apart(headers: list[str], positions: np.ndarray, remedy: str) -> None:
    """Catch a few years, or X1 and X2, that stand right beside evenly spaced bands."""
    for names, inward in ((headers, positions), (headers[::-1], positions[::-1])):
        for count in range(1, min(_FEW, len(inward) - 3) + 1):
            outer, (joint, step, *steps) = inward[:count], np.diff(inward[count - 1 :])
            if not step or not np.allclose(steps[:_MANY], step, rtol=0.05):
                continue
            are_years = all(number in _YEARS for number in outer.tolist())
            are_counted = counts_up(np.sort(outer)) or outer.tolist() == [1]
            is_far = abs(joint) > _LEAP * abs(step)
            problem = f"{shown(names[0])} stands apart from the bands, so it may name a property"
            if (are_counted and is_far) or (are_years and joint * step < 0):
                raise ValueError(f"the header {problem}. {remedy}")
            if are_years and is_far:  # in order, so it could be a band beyond a gap
                warn(f"The header {problem}. It is read as a band. {remedy}")
                return


def _check_ends(
    headers: Sequence[str], columns: np.ndarray, positions: np.ndarray, remedy: str
) -> None:
    """Warn of a header that may be on the wrong side of where the bands begin or end."""
    if positions.size < 3:
        return
    for side, inward in ((-1, positions), (1, positions[::-1])):
        end = columns[0] if side < 0 else columns[-1]
        beside = headers[end + side] if 0 <= end + side < len(headers) else ""
        numbers = rough_numbers([numeral for _, numeral, _ in _readings(beside)])
        is_next = inward[0] > 100 and np.isclose(numbers, 2 * inward[0] - inward[1]).any()
        if is_next or re.fullmatch(r"(?i)nan|n/a|inf\w*ty|inf|#[a-z/0]+[!?]|#n/a", beside):
            warn(f"The column {shown(beside)} is read as a property, but may be a band. {remedy}")
        steps = np.diff(inward)
        turns_back = (np.sign(steps[1:]) == -np.sign(steps[0])).all() and steps.size > 2
        if (
            turns_back
            and inward[0].is_integer()
            and abs(inward[0] - inward[-1]) > abs(steps[-1]) * 2
        ):
            warn(
                f"The column {shown(headers[end])} is read as a band, but is out of order. {remedy}"
            )


def _continues(positions: np.ndarray, run: np.ndarray, main: np.ndarray) -> bool:
    """Whether a run of bands carries on from its neighbour at about the usual step."""
    joint = run[0] - 1 if run[0] else run[-1]
    step, usual = positions[joint + 1] - positions[joint], np.median(np.diff(main))
    return bool(step * usual > 0 and abs(step) <= 5 * abs(usual))


def _chosen(headers: Sequence[str], choice: str | Sequence[str | float]) -> Family:
    if isinstance(choice, str):
        pattern = choice.replace("[", "[[]")
        is_chosen = [fnmatch.fnmatchcase(header, pattern) for header in headers]
    else:
        names = [str(name) for name in choice]
        wanted, present = set(map(_key, names)), set(map(_key, headers))
        if absent := [name for name in names if _key(name) not in present]:
            raise ValueError(f"bands names {listed(absent)}, which the header lacks.")
        is_chosen = [_key(header) in wanted for header in headers]
    picked = [header if chosen else "" for header, chosen in zip(headers, is_chosen, strict=True)]
    found = families(picked)
    if isinstance(choice, str) and found:
        return next((f for f in found if f.pattern == choice), found[0])
    if found and len(found[0].columns) == sum(is_chosen):
        return found[0]
    readings = {c: next(_readings(h), None) for c, h in enumerate(picked) if is_chosen[c]}
    parts = [reading for reading in readings.values() if reading]
    if not parts or len(parts) < len(readings):
        raise ValueError(
            f"bands={shown(choice)} must pick headers that each hold a band position; "
            f"the headers are {listed(headers)}."
        )
    return Family(parts[0][0], parts[0][2], list(readings), [part[1] for part in parts])


def _key(header: str) -> str | float:
    return rough_numbers([header])[0] if is_number(header) else header
