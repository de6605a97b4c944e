"""Agilent Cary's CSV: a pair of columns for each scan, then a report of each one's method."""

import re
from typing import Any

import numpy as np

from spectrax.core.checks import listed
from spectrax.io.formats.dialects.export import Export, dialect, stated_units
from spectrax.io.formats.dialects.signals import stated
from spectrax.io.formats.fields import parse_time
from spectrax.io.formats.spectrum import Spectrum, choose, listed_axis

_AXIS = r"(?:Wavelength|Wavenumber|Time|Temperature) \([^)\n]*\)"
_VALUES = r"(?:Abs|%T|%R|F\(R\)|Log ?\(?(?:1/R|Abs)\)?|Intensity \(a\.u\.\))"
_HEADER = rf"^(?:{_AXIS}[,;]{_VALUES}(?:[,;]|$))+[,;]*$"
_SIGNATURE = rf"\A\s*[^,;\n]+(?:[,;]{{2}}[^,;\n]+)*[,;]+\n{_HEADER}"
_REPORT = r"[,; ]*\n(?:(?![-+\d.,;eE\s]*$)|.*\n.*\nCollection Time)"  # which begins with a name
_BASELINES = {"Baseline 100%T": "reference", "Baseline 0%T": "dark"}


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after(_HEADER, ends=_REPORT)
    headers = export.cells(rows.start - 1)
    separator = ";" if ";" in export.lines[rows.start - 1] else ","
    names = [name for name in export.cells(rows.start - 2) if name]
    if len(names) != len(headers) // 2:
        raise ValueError(f"it has {len(headers) // 2} scans, but the names {listed(names)}.")
    columns = export.columns(rows, len(headers), separator)

    scans: dict[str, list[Spectrum]] = {}
    for place, (name, metadata) in enumerate(zip(names, _reports(export, names), strict=True)):
        positions, values = columns[2 * place : 2 * place + 2]
        is_measured = ~(np.isnan(positions) & np.isnan(values))  # a short scan ends in empty cells
        axis, y_units = headers[2 * place : 2 * place + 2]
        (signal,) = stated(values[is_measured], y_units).values()
        bands = listed_axis(positions[is_measured], stated_units(axis))
        scan = Spectrum(
            signal.values, bands, signal.quantity, metadata | {"y_units": y_units}, name
        )
        scans.setdefault(_BASELINES.get(name, ""), []).append(scan)
    return _chosen(scans, export.quantity)


FORMAT = dialect("cary", "Cary CSV", _SIGNATURE, read)


def _reports(export: Export, names: list[str]) -> list[dict[str, Any]]:
    """When and on what each scan was made, if there is a report for each."""
    reports = export.footer.split("\nCollection Time:")[1:]
    found = []
    for report in reports if len(reports) == len(names) else [""] * len(names):
        time = report.partition("\n")[0]
        # The file follows the computer's locale, and a 12-hour clock is the mark of the US one.
        is_us = export.dayfirst is None and re.search("[AP]M", time)
        instrument = re.search(r"\nInstrument  +([^,;\n]*)", report)
        found.append(
            {
                "time": parse_time(time, dayfirst=False if is_us else export.dayfirst),
                "instrument": instrument[1].strip() if instrument else "",
            }
        )
    return found


def _chosen(scans: dict[str, list[Spectrum]], asked: str | None) -> list[Spectrum]:
    """The samples, or those of one quantity among them; the baselines on request."""
    samples = scans.pop("", None) or next(iter(scans.values()))
    if asked is None:
        return samples
    for scan in samples:
        scans.setdefault(scan.quantity or asked.lower(), []).append(scan)
    chosen = scans[choose(asked, scans)]
    return [scan._replace(quantity=scan.quantity or asked) for scan in chosen]
