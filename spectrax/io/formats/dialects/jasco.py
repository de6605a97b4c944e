"""JASCO Spectra Manager's text and CSV: JCAMP's keys without their ##, then XYDATA."""

import numpy as np

from spectrax.io.formats.dialects.export import Export, check_count, dialect, stated_units
from spectrax.io.formats.dialects.signals import AS_TABLE, RESULT, Held, stated
from spectrax.io.formats.fields import standard_time
from spectrax.io.formats.spectrum import Spectrum

_SIGNATURE = r"\A\s*TITLE\b(?:.*\n){1,8}?ORIGIN[\t,; ]+JASCO(?:.*\n){1,60}?XYDATA\b"
_SETTINGS = {
    "title": "TITLE",
    "instrument": "SPECTROMETER/DATA SYSTEM",
    "operator": "OWNER",
    "y_units": "YUNITS",
}
_LARGEST_FRACTION = 2


def read(export: Export) -> list[Spectrum]:
    def value(key: str) -> str:
        return export.setting(rf"^{key}[\t,; ](.*)")

    rows = export.rows_after(r"^XYDATA\b", ends=r"[^-+.\d\s,;]")
    if export.lines[rows.start].startswith(("\t", ",", ";")) and export.cells(rows.start):
        raise ValueError(f"it is a series of scans, in a layout that is not known. {AS_TABLE}")
    channels = [value("YUNITS"), *filter(None, map(value, ("Y2UNITS", "Y3UNITS", "Y4UNITS")))]
    positions, *columns = export.columns(rows, width=1 + len(channels))
    check_count(value("NPOINTS"), len(positions), "NPOINTS")

    held: Held = {}
    doubt = ""
    for channel, values in zip(channels, columns, strict=True):
        # Under these two words, Spectra Manager writes percentages.
        if channel in ("TRANSMITTANCE", "REFLECTANCE"):
            if np.fmax.reduce(values) > _LARGEST_FRACTION:
                channel += " %"
            else:
                doubt = "its values were taken for fractions, though JASCO writes percentages."
        ((key, signal),) = stated(values, channel).items()
        is_further = key == RESULT and bool(held)  # such as the detector's voltage, "HT[V]"
        held.setdefault(channel.lower().partition("[")[0].strip() if is_further else key, signal)

    time = standard_time(value("DATE"), value("TIME"))
    metadata = {"time": time, **{name: value(key) for name, key in _SETTINGS.items()}}
    is_raman = "RAMAN" in (value("DATA TYPE") + value("XUNITS")).upper()
    units = stated_units(value("XUNITS"))
    return [export.spectrum(positions, units, held, metadata, is_raman=is_raman, doubt=doubt)]


FORMAT = dialect("jasco_text", "JASCO text", _SIGNATURE, read, aliases="jasco")
