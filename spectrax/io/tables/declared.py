"""What headers and title rows say about the axis and the values."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from spectrax.core.checks import listed
from spectrax.core.units import convertible_units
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
_ANGSTROM = r"[aå]ngstr\w+|å"
_FILLER = (
    rf"rel|in|band|cent(?:er|re)|value|x|axis|nanomet\w+|micro\w+|nm|[uμ]m|cm|per|1|¹|{_ANGSTROM}"
)
_LIKE_AXIS = rf"{_WAVENUMBER}|{_WAVELENGTH}|x|x?axis|positions?|shift|energy|freq(?:uency)?"
# Further units by our spelling: those of a spectral axis, and those of any other.
_RARE_UNITS = {
    "angstrom": rf"{_ANGSTROM}|a",
    "m-1": r"m\W{1,3}[1¹]|1/m",
    **{units: units.lower() for units in ("m", "mm", "eV", "meV", "keV", "THz", "GHz")},
}
_FOREIGN_UNITS = {
    "s": r"s|sec(?:ond)?s?",
    "min": r"min(?:ute)?s?",
    "h": r"h|hours?",
    "us": r"[uμ]s",
    "°C": r"(?:[°º]|deg) ?c|c",
    "degree": r"°|deg(?:rees?)?",
    **{units: units.lower() for units in ("ms", "ns", "ps", "K", "V", "ppm", "m/z")},
}
_FOREIGN_AXIS = (
    r"time|zeit|delay|temp(?:erature)?|chemical shift|mass|(?:2|two)\W?(?:theta|θ)|angle"
)
_QUANTITIES = {
    "absorbance": r"absorban[cz]e?|log(?:10)?\W*1\W*r",
    "reflectance": r"reflect(?:ance|ivity)?|refl",
    "transmittance": r"transmittance|transmission",
    "irradiance": r"irradiance",
    "radiance": r"radiance",
    "counts": r"counts",
}
_EITHER = (
    r"(?:reflect|transmi|absorb)[a-z]{0,9}\W{0,5}(?:\bor\b|/)\W{0,3}(?:reflect|transmi|absorb)"
)
_SHORT_QUANTITIES = {"abs": "absorbance", "%r": "reflectance", "%t": "transmittance"}
_PERCENT = r"(?:%|(?<![a-z])(?:per ?cent(?:age)?|pct|pcnt)(?![a-z]))"
_OF_AXIS = r"[\W_]?(?:(?:axis[\W_]?)?(?:units?|label)|axis)"
_VALUE_KEY = rf"y{_OF_AXIS}|y[\W_]?type|units?|quantity|data type|(?:measurement )?mode"
_AXIS_KEY = rf"x{_OF_AXIS}|(?:{_WAVELENGTH}|{_WAVENUMBER}|axis)[\W_]units?"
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
    foreign_axis: str | None = None  # words such as "Time (s)", which head no spectral axis

    def over(self, other: "Declared") -> "Declared":
        """Fill what this leaves unsaid from `other`."""
        divisor = other.divisor if self.divisor == 1 else self.divisor
        axis = self if self.units or self.foreign_axis else other
        return axis._replace(quantity=self.quantity or other.quantity, divisor=divisor)

    def agreed(self, units: str | None, quantity: str | None) -> "Declared":
        """Add the caller's arguments, which must not contradict the table."""
        quantity = settle_quantity(self.quantity, quantity)
        if units and self.foreign_axis:  # the words may label the row of headers instead
            return Declared(units, quantity, self.divisor)
        if units and self.units and not convertible_units(self.units):
            raise ValueError(f"its axis is in {self.units}, not {units}. Read it without units=.")
        return self._replace(units=settle_units(self.units, units), quantity=quantity)


def in_axis_header(header: str) -> Declared:
    """What the header of the axis says of it, be that in units that no other header would mean."""
    text = header.casefold().strip(" :=")[-100:]
    if any(re.search(pattern, text) for pattern in _UNITS.values()):
        return Declared(axis_units(text))
    is_spectral = _has_word(f"{_WAVENUMBER}|{_WAVELENGTH}", text)
    units = _last_units(_RARE_UNITS, text)
    if units and (is_spectral or units not in ("angstrom", "m", "mm") or "å" in text):
        return Declared(units)
    if is_spectral or _has_word(_ANGSTROM, text):
        return Declared(units or axis_units(text))
    units = _last_units(_FOREIGN_UNITS, text)
    is_foreign = units or re.match(rf"\W*(?:\w+ )?{_word(_FOREIGN_AXIS)}", text)
    return Declared(units, foreign_axis=header.strip(" :=") if is_foreign else None)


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


def resembles_axis(header: str) -> bool:
    """Whether a header could be that of positions, as "x" and "Shift" could."""
    return _has_word(_LIKE_AXIS, header.casefold()) or in_axis_header(header) != Declared()


def describes_axis(cells: list[str]) -> bool:
    """Whether a row is like "Xaxis, Wavelength, Wavelength" or "Units, nm", and heads nothing."""
    is_one_value = len(cells) > 1 and len(set(cells[1:])) == 1 and names_axis(cells[1])
    return is_one_value and bool(re.fullmatch(rf"(?:{_AXIS_KEY}|units?)\W*", cells[0].casefold()))


def names_setting(key: str) -> bool:
    """Whether a cell is the key of a setting, such as "Scans:" or "Slit width (nm)"."""
    return key.endswith((":", "=")) or _has_word(_SETTING, key.casefold())


def axis_columns(names: list[str]) -> list[int]:
    """The columns whose headers announce band positions, as a melted table's "variable" does."""
    if describes_axis(names):
        return []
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
    if quantity and re.search(_EITHER, text):
        return Declared(divisor=100 if has_percent_unit(text) else 1)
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
        if keyed := re.match(rf"({_AXIS_KEY}|units?)\b(.*)", text):
            found = found.over(_after_axis_key(*keyed.groups()))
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


def _after_axis_key(key: str, value: str) -> Declared:
    """Neither "X axis (µm): 12" nor "Units: counts/nm" gives the units of the axis."""
    value = re.sub(r"[0-9.]{1,9} ?[nuμ]m", "", value)  # as in "nm (1 nm steps)"
    is_per_length = re.search(r"/ ?[nuμ]m", value) and not _has_word(_WAVELENGTH, value)
    if is_per_length or (has_amount(value) and not _has_word(_FOREIGN_AXIS, value)):
        return Declared()
    return Declared(axis_units(value)) if key.startswith("unit") else in_axis_header(value)


def _last_units(spellings: dict[str, str], text: str) -> str | None:
    """The units that end a header. A lone letter needs a bracket or a slash, and no number."""
    for units, pattern in spellings.items():
        found = re.search(rf"(^|[(\[/] ?|(?<![0-9])[ _,])({pattern})[ .)\]]*$", text)
        if found and (len(found[2]) > 1 or not found[2].isascii() or found[1].strip(" _,")):
            return units
    return None


def _word(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


def _has_word(pattern: str, text: str) -> bool:
    return re.search(_word(pattern), text) is not None
