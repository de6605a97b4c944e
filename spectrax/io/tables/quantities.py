"""Which quantity each column of spectra holds, where not all of them say."""

import re

import numpy as np

from spectrax.io.tables.declared import Declared, in_value_header, one_quantity
from spectrax.io.tables.doubts import SIGNALS, kinds_named
from spectrax.io.tables.numerals import rough_numbers
from spectrax.io.tables.sheet import Sheet

Kinds = dict[int, str | None]

_OTHER = "different quantity"
_UNLIKE_RESULT = (*SIGNALS, _OTHER)
_CHANNEL = r"(?i:intensity|signal|lamp|circular ?dichroism|voltage|fluorescence)|I[0o]?|H[VT]|CD"
_VALUE_UNITS = r"(?i:m?deg|cps|volts?|(?:micro|milli|nano)?amps?)|[mk]?V|[munpµμ]A|[muµμ]?W|dBm?"
_RATIOS = "absorbance", "reflectance", "transmittance"
_LARGEST_RATIO = 10
_OTHER_SIZE = 20


def what_columns_hold(
    sheet: Sheet, rows: np.ndarray, columns: dict[int, tuple[str, str]], titled: Declared
) -> tuple[dict[int, Declared], Kinds]:
    """What the names and headers of columns declare, and which may be no samples."""
    names = {column: name for column, (name, _) in columns.items()}
    stated = {column: in_value_header(header) for column, (_, header) in columns.items()}
    units = {column: _units(header) for column, (_, header) in columns.items()}
    unstated = [column for column in columns if not stated[column].quantity]
    channels = {c for c in unstated if units[c] or re.fullmatch(_CHANNEL, _bare(names[c]))}
    rest = [column for column in unstated if column not in channels]
    # Beside "PET", "ABS" is a plastic.
    if all(re.fullmatch(r"abs\W*", names[column].lower()) for column in rest):
        stated |= dict.fromkeys(rest, Declared(quantity="absorbance"))
    declared = {
        column: own
        if own.quantity and titled.quantity not in (None, own.quantity)
        else own.over(titled)
        for column, own in stated.items()
    }
    others = set()
    if any(own.quantity in _RATIOS for own in declared.values()):
        others = {c for c in channels if not declared[c].quantity}
        others |= _too_large(sheet, rows, declared)
    elif len(known := dict.fromkeys(filter(None, units.values()))) > 1:
        others = {column for column in columns if units[column] != next(iter(known))}
    kinds = zip(columns, kinds_named(list(names.values())), strict=True)
    return declared, {c: kind or (_OTHER if c in others else None) for c, kind in kinds}


def of_quantity(declared: dict[int, Declared], kinds: Kinds, quantity: str | None) -> list[int]:
    """The columns that say they hold `quantity`, if the others hold something else."""
    asked = [c for c, own in declared.items() if quantity and own.quantity == quantity]
    is_mixed = len({own.quantity for own in declared.values()} - {None}) > 1
    if asked and (is_mixed or not set(SIGNALS).isdisjoint(kinds.values())):
        return asked
    return [c for c in declared if not asked or c in asked or kinds[c] != _OTHER]


def common_quantity(declared: dict[int, Declared], kinds: Kinds, headers: list[str]) -> str | None:
    """The quantity of all these columns. That of a result is not that of its signals."""
    quantity = one_quantity(list(declared.values()), [headers[c] for c in declared])
    has_others = any(kinds[c] in _UNLIKE_RESULT and not own.quantity for c, own in declared.items())
    return None if has_others else quantity


def _units(header: str) -> str | None:
    """The units of a signal that end a header. "5 mV" and "Plot V" name samples."""
    found = re.search(rf"(?:[(\[]|\b[A-Za-z]\w* (?!.$))({_VALUE_UNITS})[)\]]?$", header[-100:])
    return found[1].lower() if found else None


def _bare(name: str) -> str:
    return re.split(r" ?[(\[]", name, maxsplit=1)[0]


def _too_large(sheet: Sheet, rows: np.ndarray, declared: dict[int, Declared]) -> set[int]:
    """The columns that state no quantity, and are far larger than the ratios beside them."""
    unstated = {column for column, own in declared.items() if not own.quantity}
    if not unstated:
        return unstated
    sampled = sheet.sampled(rows)
    sizes = {}
    for column, own in declared.items():
        numbers = np.abs(rough_numbers([cells[column] for cells in sampled if column < len(cells)]))
        numbers = numbers[np.isfinite(numbers)]
        sizes[column] = np.median(numbers) / own.divisor if numbers.size else 0
    stated = max(size for column, size in sizes.items() if column not in unstated)
    return {c for c in unstated if sizes[c] > max(_LARGEST_RATIO, _OTHER_SIZE * stated)}
