"""Telling the caller, all at once, of the sources that failed, were stray or raised a doubt."""

import os
from collections.abc import Sequence

from spectrax.core.checks import listed, warn
from spectrax.io.formats.fields import opening_text
from spectrax.io.formats.table import FORMAT as TABLE
from spectrax.io.reading.identify import read_head
from spectrax.io.reading.outcome import Outcome
from spectrax.io.reading.request import Request
from spectrax.io.reading.sources import NothingThere

_OPTIONS_OF_ALL_PARSERS = "metadata", "properties"
_REASONS_SHOWN = 20


def report(outcomes: Sequence[Outcome], request: Request) -> None:
    """Raise one error for all that failed, or warn of it; warn of strays and doubts."""
    _check_options(outcomes, request)
    if outcomes[0].source.is_alone and outcomes[0].error is not None:
        raise outcomes[0].error
    read = [each for each in outcomes if each.is_read]
    failures, notes = _failures_and_notes(outcomes, read)
    strays = [each for each in outcomes if each.format is None and each.error is None] + notes
    paths = [stray.source.location for stray in strays]
    if failures and not (request.skips_errors and read):
        remedy = "\nPass errors='skip' to read the rest." if read else ""
        are_absent = all(isinstance(failure.error, NothingThere) for failure in failures)
        kind = NothingThere if are_absent else ValueError
        raise kind(f"{_files(len(failures))} cannot be read:\n{_account(failures)}{remedy}")
    if not read:
        raise ValueError(
            f"No file holds spectra in a known format: {listed(paths, 10)}. Pass "
            "format='table' for tables with another extension, or a pattern such as "
            "'field/**/*.asd' to look into folders."
        )
    if failures:
        warn(f"Skipped {_files(len(failures))} that cannot be read:\n{_account(failures)}")
    if strays:
        names = listed(map(os.path.basename, paths), _REASONS_SHOWN)
        warn(f"Passed over {_files(len(strays))} with no spectra to read: {names}.")
    if doubts := {each.source.name: each.doubt for each in read if each.doubt}:
        first, *others = doubts
        warn(f"{first}: {doubts[first]}" + f" Check {listed(others)} too." * bool(others))


def _check_options(outcomes: Sequence[Outcome], request: Request) -> None:
    """Refuse an option that none of the formats met knows."""
    met = {each.format.name: each.format for each in outcomes if each.format is not None}.values()
    known = {name for entry in met for name in entry.options}
    if any(entry.parse for entry in met):
        known.update(_OPTIONS_OF_ALL_PARSERS)
    if met and (unknown := [name for name in request.options if name not in known]):
        titles = " or ".join(entry.title for entry in met)
        raise TypeError(
            f"Reading {titles} has no option {listed(unknown)}; it has {listed(sorted(known), 30)}."
        )


def _failures_and_notes(
    outcomes: Sequence[Outcome], read: Sequence[Outcome]
) -> tuple[list[Outcome], list[Outcome]]:
    """A table that fails is a mere note if none of its kind holds spectra, or if it is prose."""
    failed = [each for each in outcomes if each.error is not None]
    if not failed or not read:
        return failed, []
    suffixes = {_suffix(each.source.name) for each in read}
    failures: list[Outcome] = []
    notes: list[Outcome] = []
    for outcome in failed:
        path = outcome.source.location
        may_be_note = outcome.source.is_found and outcome.format is TABLE
        is_note = may_be_note and (_suffix(path) not in suffixes or _is_prose(path))
        (notes if is_note else failures).append(outcome)
    return failures, notes


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def _is_prose(path: str) -> bool:
    if _suffix(path) != ".txt":
        return False
    text = opening_text(read_head(path) or b"")
    return sum(map(str.isalpha, text)) > 4 * sum(map(str.isdigit, text))


def _files(count: int) -> str:
    return f"{count} file{'s' * (count != 1)}"


def _account(failures: Sequence[Outcome]) -> str:
    """Name every file, and give the reason for the first few."""
    lines = []
    for failure in failures[:_REASONS_SHOWN]:
        name, reason = failure.source.name, str(failure.error)
        lines.append(reason if os.path.basename(name) in reason else f"{name}: {reason}")
    lines += [failure.source.name for failure in failures[_REASONS_SHOWN:]]
    return "\n".join(f"- {line}" for line in lines)
