"""What headers and title rows say about the axis and the values."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from spectrax.core.checks import listed
from spectrax.io.labels import settle_quantity, settle_units

_UNITS = {
    "cm-1": r"cm\W{0,3}[1¹](?![0-9])|cm_1|1 ?/ ?cm|(?:per|inverse|reciprocal)\W?c(?:m|entimet)",
    "nm": r"(?<![a-z])nm(?![a-z])|nanomet",
    "um": r"(?<![a-z])[uμ]m(?![a-z])|micromet|micron",
}
_WAVENUMBER = r"wave[\W_]?n(?:umbers?|o)|wellenzahl|raman[\W_]?shift|nombre d.onde|w[vn]?n"
_WAVELENGTH = (
    r"wave[\W_]?len(?:gths?)?|wave|wav|wv?l|lambda|λ|wellenl(?:ä|ae)nge|longueur d.onde"
    r"|longitud de onda|comprimento de onda|golflengte|波长|波長|длина волны"
)
_FILLER = r"rel|in|band|cent(?:er|re)|value|x|axis|nanomet\w+|micro\w+|nm|[uμ]m|cm|per|1|¹"
_QUANTITIES = {
    "absorbance": r"absorban[cz]e?|log(?:10)?\W*1\W*r",
    "reflectance": r"reflect(?:ance|ivity)?|refl",
    "transmittance": r"transmittance|transmission",
    "irradiance": r"irradiance",
    "radiance": r"radiance",
    "counts": r"counts",
}
_SHORT_QUANTITIES = {"abs": "absorbance", "%r": "reflectance", "%t": "transmittance"}
_PERCENT = r"(?:%|(?<![a-z])(?:per ?cent(?:age)?|pct|pcnt)(?![a-z]))"
_OF_AXIS = r"[\W_]?(?:(?:axis[\W_]?)?(?:units?|label)|axis)"
_VALUE_KEY = rf"y{_OF_AXIS}|y[\W_]?type|units?|quantity|data type|(?:measurement )?mode"
_AXIS_KEY = rf"x{_OF_AXIS}|(?:{_WAVELENGTH}|{_WAVENUMBER}|axis)[\W_]units?|units?"
_SETTING = (
    r"[xy][\W_]?(?:axis[\W_]?)?(?:units?|mode)|slit|laser|grating|resolution|(?:band)?width|range"
    r"|interval|speed|title|operator|comments?|instrument|model|mode|temp(?:erature)?|gain"
    r"|integration|exposure|averages|scans|stage|start|stop|step"
)


class Declared(NamedTuple):
    """The units of the axis, the quantity, and the number that values must be divided by."""

    units: str | None = None
    quantity: str | None = None
    divisor: float = 1

    def over(self, other: "Declared") -> "Declared":
        """Fill what this leaves unsaid from `other`."""
        divisor = other.divisor if self.divisor == 1 else self.divisor
        return Declared(self.units or other.units, self.quantity or other.quantity, divisor)

    def agreed(self, units: str | None, quantity: str | None) -> "Declared":
        """Add the caller's arguments, which must not contradict the table."""
        units = settle_units(self.units, units)
        return Declared(units, settle_quantity(self.quantity, quantity), self.divisor)


def axis_units(header: str) -> str | None:
    """The units that a header gives for band positions."""
    text = header.casefold()
    stated = next((units for units, pattern in _UNITS.items() if re.search(pattern, text)), None)
    return stated or ("cm-1" if _has_word(_WAVENUMBER, text) else None)


def names_axis(header: str) -> bool:
    """Whether a header says "band positions", and little else."""
    text = header.casefold()
    if re.match(r"[0-9]+ ?[nuμ]m", text):  # a sample, by its grain size
        return False
    rest, count = re.subn(_word(f"{_WAVENUMBER}|{_WAVELENGTH}"), "", text)
    return bool(count or axis_units(text)) and not re.sub(rf"{_FILLER}|[\W_]", "", rest)


def names_setting(key: str) -> bool:
    """Whether a cell is the key of a setting, such as "Scans:" or "Slit width (nm)"."""
    return key.endswith((":", "=")) or _has_word(_SETTING, key.casefold())


def axis_columns(names: list[str]) -> list[int]:
    """The columns whose headers announce band positions, as a melted table's "variable" does."""
    found = [column for column, name in enumerate(names) if names_axis(name)]
    lower = [name.lower() for name in names]
    # "X (µm)" beside "Y (µm)" is a place on the sample.
    found = [c for c in found if lower[c][0] != "x" or f"y{lower[c][1:]}" not in lower]
    # And wl_1 beside wl_2 is a band.
    found = [
        c for c in found if lower[c][-1] != "1" or lower[c + 1 : c + 2] != [f"{lower[c][:-1]}2"]
    ]
    if not found and "value" in lower:
        return [lower.index(word) for word in ("variable", "band", "name") if word in lower][:1]
    return found


def in_value_header(header: str) -> Declared:
    """What a header says of the values below it. A sample may be called "ethanol 5%"."""
    text = header.casefold()
    quantity = next((name for name, word in _QUANTITIES.items() if _has_word(word, text)), None)
    if short := re.search(r"(?<![\w.])(?:% ?([rt])|([rt])\W{0,2}%)(?![a-z])", text):
        quantity = quantity or _SHORT_QUANTITIES[f"%{short[1] or short[2]}"]
    if has_percent_unit(text) and (quantity or re.search(rf"{_PERCENT}[\W_]*$", text)):
        return Declared(None, quantity, 100)
    factor = re.search(r"(?:[×*]|scaled by|(?<![a-z])x) ?(100+)(?![0-9])", text)
    return Declared(None, quantity, float(factor[1]) if factor and quantity else 1)


def has_percent_unit(text: str) -> bool:
    """Whether lower-case text has a percent that follows no number, unlike "99% Spectralon"."""
    return re.search(rf"(?<![0-9])(?<![0-9] ){_PERCENT}", text) is not None


def says_percent(header: str) -> bool:
    """Whether the header of a property gives its units as percent."""
    return re.search(_PERCENT, header.casefold()) is not None


def in_band_header(prefix: str, suffix: str) -> Declared:
    """What the text around the number in a band's header says."""
    text = f"{prefix} {suffix}"
    declared = in_value_header(text)._replace(units=axis_units(text))
    if _has_word("abs", text.lower()):
        return declared.over(Declared(quantity=_SHORT_QUANTITIES["abs"]))
    return declared.over(Declared(quantity="reflectance" if suffix == "_ref" else None))


def has_amount(text: str) -> bool:
    """Whether a text has a number besides any in its units, as "X axis (µm): 12" has."""
    return re.search(r"[0-9]", re.sub(_UNITS["cm-1"], "", text.casefold())) is not None


def in_titles(titles: Iterable[str]) -> Declared:
    """What the rows above a table say, in phrases such as "Y Units: Reflectance (percent)"."""
    found = Declared()
    quantities = "|".join(_QUANTITIES.values())
    for title in titles:
        text = title.casefold().lstrip("#/ ")[:500]
        keyed = re.match(rf"(?:{_AXIS_KEY})\b(.*)", text)
        if keyed and not (has_amount(keyed[1]) or re.search(r"/ ?[nuμ]m", keyed[1])):
            found = found.over(Declared(axis_units(keyed[1])))
        if keyed := re.match(rf"(?:{_VALUE_KEY})\b(.*)", text):
            found = found.over(in_value_header(keyed[1]))
        elif phrase := re.search(rf"(?:{quantities})\W*(?:in )?{_PERCENT}(?!\W*[0-9])", text):
            found = found.over(in_value_header(phrase[0]))
        if factor := re.fullmatch(
            r"(?:reflectance[\W_])?scal\w+[\W_]factor\W+(10+)(?:\.0*)?", text
        ):
            found = found.over(Declared(divisor=float(factor[1])))
    return found


def one_quantity(declared: list[Declared], headers: list[str]) -> str | None:
    """The quantity of several columns, which must not differ."""
    quantities = {each.quantity for each in declared} - {None}
    if len(quantities) > 1:
        raise ValueError(
            f"the columns {listed(headers, 8)} hold different quantities: "
            f"{listed(sorted(map(str, quantities)))}. Pick with quantity= or value_column=."
        )
    return quantities.pop() if quantities else None


def _word(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


def _has_word(pattern: str, text: str) -> bool:
    return re.search(_word(pattern), text) is not None
