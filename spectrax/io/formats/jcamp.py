"""JCAMP-DX files: one block of labelled records for each spectrum."""

import math
import re

import numpy as np

from spectrax.core.axis import Axis
from spectrax.core.checks import shown
from spectrax.core.units import known_units
from spectrax.io.formats.dialects.signals import Signal, pick, raw
from spectrax.io.formats.fields import number, opening_text, standard_time, text_lines
from spectrax.io.formats.format import Format
from spectrax.io.formats.jcamp_numbers import Ordinates, decode_ordinates, decode_pairs
from spectrax.io.formats.spectrum import (
    Property,
    Spectrum,
    even_axis,
    listed_axis,
)
from spectrax.io.labels import settle_quantity

# Repeat counts let a few bytes stand for any number of points. Real spectra stay far below this.
MAX_EXPANSION = 10_000_000
_X_SLACK = 0.9  # of a step

_QUANTITIES = {
    "absorbance": "absorbance",
    "log(1/r)": "absorbance",
    "transmittance": "transmittance",
    "transmission": "transmittance",
    "t": "transmittance",
    "reflectance": "reflectance",
    "reflection": "reflectance",
    "r": "reflectance",
    "kubelka-munk": "kubelka_munk",
    "counts": "counts",
}

Block = dict[str, list[str]]  # the lines of each record, by its label


def recognises(head: bytes, path: str) -> bool:
    text = opening_text(head).upper()
    has_title = re.search(r"(^|[\r\n]) {0,8}## ?TITLE *=", text)
    return bool(has_title and re.search(r"## ?(JCAMP|DATA.?TYPE|XUNITS|XYDATA|XYPOINTS)", text))


def parse(data: bytes, quantity: str | None, *, encoding: str | None = None) -> list[Spectrum]:
    blocks = _blocks(text_lines(data, encoding))
    with_data = [block for block in blocks if "XYDATA" in block or "XYPOINTS" in block]
    if not with_data:
        raise ValueError(
            "it has no ##XYDATA or ##XYPOINTS record, so it is truncated or holds no spectrum "
            "(peak tables and NTUPLES are not supported)."
        )
    if "END" not in blocks[-1]:
        raise ValueError("its last block has no ##END=, so it is truncated.")
    promised = number(_text(blocks[0], "BLOCKS"))
    if promised > len(blocks) - 1 and promised > len(with_data):
        raise ValueError(f"it is truncated: ##BLOCKS is {promised:g}, but {len(with_data)} follow.")
    points = sum(_amount(block, "NPOINTS", 0) for block in with_data)
    if any(_amount(block, "NPOINTS", 0) < 0 for block in with_data):
        raise ValueError("a ##NPOINTS is negative; it is damaged.")
    if points > len(data) + MAX_EXPANSION:
        raise ValueError(
            f"##NPOINTS claims {points:,.0f} points, but the limit for a file of this size is "
            f"{len(data) + MAX_EXPANSION:,}."
        )
    if any(_text(block, "TITLE").startswith("SPECTRASUITE EXPORTED") for block in blocks):
        return [_of_spectrasuite(with_data, quantity)]
    return [_spectrum(block, quantity) for block in with_data]


FORMAT = Format("jcamp", "JCAMP-DX", ".jdx .dx .jcm .jcamp", recognises, parse, aliases="jcamp-dx")


def _blocks(lines: list[str]) -> list[Block]:
    blocks: list[Block] = [{}]
    record: list[str] = []
    for line in lines:
        line = line.partition("$$")[0].strip()
        if not line.startswith("##"):
            record.append(line)
            continue
        label, _, value = line[2:].partition("=")
        label = re.sub(r"[-\s_/]", "", label).upper()
        if label == "TITLE" and blocks[-1]:
            blocks.append({})
        elif label in ("XYDATA", "XYPOINTS") and label in blocks[-1]:
            raise ValueError(f"a block has two ##{label} tables; a ##TITLE= line is missing.")
        blocks[-1][label] = record = [value.strip()]
    return blocks


def _text(block: Block, label: str) -> str:
    return " ".join(block.get(label, ())).strip()


def _amount(block: Block, label: str, default: float | None = None) -> float:
    text = _text(block, label)
    amount = number(text) if text or default is None else default
    if not math.isfinite(amount):
        raise ValueError(f"##{label} must be a number; got {shown(text)}.")
    return amount


def _spectrum(block: Block, quantity: str | None) -> Spectrum:
    axis, values, doubt = _table(block)
    y_units = _text(block, "YUNITS").lower()
    date = _text(block, "LONGDATE") or _text(block, "DATE")
    values = values * _amount(block, "YFACTOR", 1)
    return Spectrum(
        values / 100 if "%" in y_units or "percent" in y_units else values,
        axis,
        settle_quantity(_quantity(y_units), quantity),
        {
            "time": standard_time(date, _text(block, "TIME")),
            "instrument": _text(block, "SPECTROMETERDATASYSTEM"),
            "resolution": number(_text(block, "RESOLUTION")),
            "y_units": _text(block, "YUNITS"),
        },
        label=_text(block, "TITLE"),
        properties=_concentrations(block),
        is_raman="RAMAN" in _text(block, "DATATYPE").upper() and axis.units == "cm-1",
        doubt=doubt or _doubt_of_first_value(block, values),
    )


def _quantity(y_units: str) -> str | None:
    return _QUANTITIES.get(re.sub(r"[(\[]?(%|percent)[)\]]?|\s", "", y_units.lower()))


def _of_spectrasuite(blocks: list[Block], quantity: str | None) -> Spectrum:
    """Ocean's blocks hold the counts of sample, dark and reference, whatever ##YUNITS says."""
    y_units = _text(blocks[0], "YUNITS")
    parts = [_spectrum(block | {"YUNITS": []}, None) for block in blocks]
    by_role = {part.label.rpartition(": ")[2].partition(" ")[0]: part.values for part in parts}
    sample, dark, reference = map(by_role.get, ("PROCESSED", "DARK", "REFERENCE"))
    if (
        sample is None
        or len(by_role) < len(parts)
        or any(p.axis is not parts[0].axis for p in parts)
    ):
        raise ValueError(
            "SpectraSuite wrote it, but its blocks are not one sample with its dark and reference. "
            "Save the spectrum as tab-delimited text."
        )
    held, stated = raw(counts=sample, dark=dark, reference=reference), _quantity(y_units)
    metadata = parts[0].metadata | {"y_units": y_units, "derived": ""}
    if stated not in (None, "counts") and dark is not None and reference is not None:
        share = (sample - dark) / (reference - dark)
        held = {
            str(stated): Signal(-np.log10(share) if stated == "absorbance" else share, stated)
        } | held
    values, quantity, _ = pick(held, quantity)
    if quantity != "counts":
        metadata["derived"] = "(sample - dark) / (reference - dark)"
    return Spectrum(values, parts[0].axis, quantity, metadata, doubt=parts[0].doubt)


def _table(block: Block) -> tuple[Axis, np.ndarray, str]:
    """The axis, the values, and what is suspect about them."""
    x_units = _text(block, "XUNITS")
    units = known_units(x_units) or known_units(x_units.rpartition("(")[2])
    if units is None and not x_units.upper().startswith("ARBITRARY"):
        units = x_units or None
    form, *lines = block.get("XYDATA") or block["XYPOINTS"]
    form = form.replace(" ", "").upper()
    if form.startswith("(X++(Y..Y)"):
        count = int(_amount(block, "NPOINTS"))
        table = decode_ordinates(lines, count)
        axis = even_axis(_amount(block, "FIRSTX"), _amount(block, "LASTX"), count, units)
        return axis, table.values, _doubt_of_table(table, axis, number(_text(block, "XFACTOR")))
    if not form.startswith(("(XY..XY)", "(XY)")):
        raise ValueError(f"tables of the form {shown(form)} are not supported.")
    positions, values = decode_pairs(lines, _amount(block, "NPOINTS", 0))
    if _amount(block, "NPOINTS", len(values)) != len(values):
        raise ValueError(
            f"##NPOINTS is {_text(block, 'NPOINTS')}, but its table holds {len(values)} pairs; "
            "it is truncated or damaged."
        )
    return listed_axis(positions * _amount(block, "XFACTOR", 1), units), values, ""


def _doubt_of_table(table: Ordinates, axis: Axis, x_factor: float) -> str:
    if failed := table.failed_checks:
        return f"{failed} of the check values in its table disagree, so it may be damaged."
    if len(axis) < 2:
        return ""
    places, written = table.line_starts
    step = axis.positions[1] - axis.positions[0]
    due = axis.positions[0] + places * step
    # Programs also leave out ##XFACTOR here, or just number the points.
    readings = (due / (x_factor or 1), step / (x_factor or 1)), (due, step), (places + 1, 1)
    rounding = next((10.0**-n for n in range(9) if (written.round(n) == written).all()), 0)
    strays = min(
        (
            ~(np.abs(written - x) < max(_X_SLACK * abs(spacing), rounding))
            for x, spacing in readings
        ),
        key=np.sum,
    )
    if not strays.any():
        return ""
    return (
        f"the line of its table that begins with {written[strays][0]:g} stands where ##FIRSTX and "
        f"##LASTX put {axis.spell(due[strays][0])}, so values may be at the wrong positions. "
        "Export it again."
    )


def _doubt_of_first_value(block: Block, values: np.ndarray) -> str:
    first = number(_text(block, "FIRSTY"))
    # ##FIRSTY is often rounded, or was written before the values were.
    if abs(first - values[0]) > 0.01 * np.abs(values).max():
        return f"its first value is {values[0]:g}, though ##FIRSTY is {first:g}."
    return ""


def _concentrations(block: Block) -> tuple[Property, ...]:
    """The reference values in entries such as ``(<protein>, 12.5, <%>)``."""
    properties = []
    for line in block.get("CONCENTRATIONS", ())[1:]:
        for entry in re.split(r"\) ?\(", line.removeprefix("(").removesuffix(")")):
            name, *rest = re.findall(r"(?:^|,) *(<[^<>]*>|[^,]*)", entry)
            value, units = [field.strip("<> ") for field in [*rest, "", ""][:2]]
            if rest:
                units = "" if units == "N.A." else units
                properties.append(Property(name.strip("<> "), number(value), units))
    return tuple(properties)
