"""Columns of dates and times."""

import re

import numpy as np
import pandas as pd

from spectrax.core.checks import shown

_TIME = r"(?:[T ,]+[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[AaPp][Mm])?)?"
_ZONE = r"(?<=[0-9Mm]) ?(?:Z|UTC|GMT|[+-][0-9]{2}(?::?[0-9]{2})?)"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_YEAR = r"(?:19|20|21)[0-9]{2}"
_UNMISTAKABLE = (
    rf"{_YEAR}(?P<mark>[-/.])[0-9]{{1,2}}(?P=mark)[0-9]{{1,2}}"
    rf"|[0-9]{{1,2}}[- ]{_MONTH}[- ]{_YEAR}|{_MONTH} [0-9]{{1,2}},? {_YEAR}"
)
_DAY_AND_MONTH = r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})(?![0-9])"
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "ns")
_SERIAL_DAYS = 20_000, 80_000  # from 1954 to 2119


def looks_like_date(cell: str) -> bool:
    """Whether a cell has the shape of a date."""
    pattern = rf"(?:{_DAY_AND_MONTH}|{_UNMISTAKABLE}){_TIME}(?:{_ZONE})?"
    return re.fullmatch(pattern, cell) is not None


def read_dates(header: str, cells: list[str], dayfirst: bool | None) -> np.ndarray | None:
    """Read cells, "" where missing, as datetime64; None unless all are dates. Zones become UTC."""
    filled = list(dict.fromkeys(filter(None, cells)))
    if not all(map(looks_like_date, filled)):
        return None
    if len({bool(re.search(rf":.*{_ZONE}$", cell)) for cell in filled}) > 1:
        return None  # the local times among them cannot be placed
    parts = {cell: found for cell in filled if (found := re.match(_DAY_AND_MONTH, cell))}
    if not _names_date(header) and any(len(found[4]) == 2 for found in parts.values()):
        return None  # 1-2-10 is as likely a plot number
    if parts and dayfirst is None:
        dayfirst = _is_day_first(header, list(parts.values()))
    written = [_year_first(parts[cell], dayfirst) if cell in parts else cell for cell in filled]
    try:
        times = pd.to_datetime(written, format="mixed", yearfirst=True, utc=True).as_unit("ns")
    except (ValueError, OverflowError):
        return None
    if any(int(found[3 if dayfirst else 1]) > 12 for found in parts.values()):
        return None  # pandas would swap the day and month of these alone
    known = dict(zip(filled, times.tz_localize(None).to_numpy(), strict=True))
    return np.array([known.get(cell, "NaT") for cell in cells], "datetime64[ns]")


def from_serial_days(header: str, numbers: np.ndarray) -> np.ndarray:
    """Turn a spreadsheet's day numbers into dates, if the header and their size say they are."""
    known = numbers[~np.isnan(numbers)]
    is_serial = known.size and _SERIAL_DAYS[0] < known.min() and known.max() < _SERIAL_DAYS[1]
    if not (is_serial and _names_date(header)):
        return numbers
    return _SPREADSHEET_EPOCH + np.round(numbers * 86_400.0).astype("timedelta64[s]")


def _names_date(header: str) -> bool:
    return bool(re.search(r"(?<![a-z])(?:date(?:time)?|datum|fecha)(?![a-z])", header.lower()))


def _is_day_first(header: str, dates: list[re.Match[str]]) -> bool:
    if any(int(date[1]) > 12 for date in dates) or all(date[2] == "." for date in dates):
        return True
    if any(int(date[3]) > 12 for date in dates):
        return False
    if unclear := [date[0] for date in dates if int(date[1]) != int(date[3])]:
        raise ValueError(
            f"in column {shown(header)}, the date {unclear[0]!r} could begin with the day or the "
            "month. Say which with dayfirst=True or dayfirst=False."
        )
    return True


def _year_first(date: re.Match[str], dayfirst: bool | None) -> str:
    day, month = (date[1], date[3]) if dayfirst else (date[3], date[1])
    year = date[4] if len(date[4]) == 4 else ("20" if int(date[4]) < 69 else "19") + date[4]
    return f"{year}-{month:0>2}-{day:0>2}{date.string[date.end() :]}"
