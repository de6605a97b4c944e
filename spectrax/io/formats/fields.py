"""Text, numbers and times as instrument programs write them."""

import math
import re
from datetime import datetime, timedelta

from spectrax.io.text import decode_text, wide_encoding

UNIX_EPOCH = datetime(1970, 1, 1)
_YEARS = range(1900, 2200)  # anything else is a damaged field
_OPENING_BYTES = 8192
_DATE = r"\s*(\d{1,4})[-/.] ?(\d{1,2})[-/.] ?(\d{1,4})"
_MONTHS = "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"
_CLOCK = r"(?i)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,6}))?)?\s*(?:([ap])\.? ?m)?"


def opening_text(head: bytes) -> str:
    """The start of a file as text, good enough to find a signature in."""
    return head[:_OPENING_BYTES].decode(wide_encoding(head) or "utf-8-sig", "replace").lstrip()


def text_lines(data: bytes, encoding: str | None) -> list[str]:
    """The lines of a text file. The last is empty unless the file stops within a line."""
    text = decode_text(data, encoding).rstrip("\x1a")  # DOS marks the end of a file
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def padded_text(field: bytes) -> str:
    """The text in a field that ends at its first NUL."""
    field = field.partition(b"\0")[0]
    return decode_text(b" " + field).strip() if field else ""  # the space rules out a UTF-16 mark


def number(text: str | None) -> float:
    """A number with a decimal point or comma; NaN for anything else."""
    try:
        return float((text or "").replace(",", "."))
    except ValueError:
        return math.nan


def degrees(packed: float) -> float:
    """Decimal degrees from the GPS form, degrees × 100 + minutes."""
    whole, minutes = divmod(abs(packed), 100)
    return math.copysign(whole + minutes / 60, packed) if whole <= 180 else math.nan


def moment(year: int, *rest: int) -> datetime | None:
    """A time from its fields, or None: a bad date should not cost the user a spectrum."""
    try:
        return datetime(year, *rest) if year in _YEARS else None  # type: ignore[arg-type]
    except (ValueError, OverflowError):
        return None


def seconds_after(epoch: datetime, seconds: int) -> datetime | None:
    """The time on a 32-bit clock, on which 0 means that it was not set."""
    return epoch + timedelta(0, seconds) if seconds > 0 else None


def parse_time(text: str, *, dayfirst: bool | None) -> datetime | None:
    """Read a date and a clock time. `dayfirst` settles 01/02/2024; if None, that is no time."""
    date = re.match(_DATE, text := _with_numeric_date(text))
    if date is None:
        return None
    first, second, third = map(int, date.groups())
    if len(date[1]) == 4:
        year, month, day = first, second, third
    elif dayfirst is None and is_ambiguous_date(text):
        return None
    else:
        year = third if third >= 100 else full_year(third)
        day_leads = first > 12 or (second <= 12 and (dayfirst or "." in date[0]))
        day, month = (first, second) if day_leads else (second, first)

    clock = re.search(_CLOCK, text[date.end() :])
    if clock is None:
        return moment(year, month, day)
    hour = int(clock[1])
    if clock[5]:
        hour = hour % 12 + 12 * (clock[5] in "pP")
    microsecond = int((clock[4] or "").ljust(6, "0"))
    return moment(year, month, day, hour, int(clock[2]), int(clock[3] or 0), microsecond)


def _with_numeric_date(text: str) -> str:
    """Rewrite "Mon Jan 14 17:36:35 GMT 2008", or "Monday, July 03, 2017, 07:30:30"."""
    worded = re.match(r"[A-Z][a-z]+,? ([A-Z][a-z]{2})[a-z]* +(\d\d?),? (.*)", text.title())
    year = worded and re.search(r"\b\d{4}\b", worded[3])
    if not worded or not year or worded[1] not in _MONTHS:
        return text
    return f"{year[0]}-{_MONTHS.index(worded[1]) + 1}-{worded[2]} {worded[3]}"


def standard_time(date: str, clock: str) -> datetime | None:
    """Read a time whose date, as in JCAMP-DX, may be yy/mm/dd."""
    if short := re.fullmatch(r"(\d\d)(/ ?\d\d?/ ?\d\d?)", date):
        date = f"{full_year(int(short[1]))}{short[2]}"
    return parse_time(f"{date} {clock}", dayfirst=None)


def is_ambiguous_date(text: str) -> bool:
    """Whether day and month could be taken for each other. With dots, the day always leads."""
    date = re.match(_DATE, text)
    if date is None or "." in date[0]:
        return False
    return date[1] != date[2] and max(int(date[1]), int(date[2])) <= 12


def full_year(two_digits: int) -> int:
    """The year from 1970 to 2069 that ends in these digits."""
    return 1970 + (two_digits - 70) % 100
