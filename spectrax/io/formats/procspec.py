"""Ocean ProcSpec files: a zip archive around the XML in which SpectraSuite stores its objects."""

import io
import re
from datetime import datetime, timedelta
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from spectrax.io.formats.fields import UNIX_EPOCH, number
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import Spectrum, choose, listed_axis
from spectrax.io.unpacking import ZIP, check_size, member_pieces, unpacked_size, zip_members

_EXPORT = "Export the spectrum from SpectraSuite as text."
_UNKNOWN = "its result is of an unknown kind, and is given as stored. Declare it with quantity=."
# A word in the name of a Java class, the quantity that it stands for, and the stored value of 1.
_RESULTS = (
    ("Reflect", "reflectance", 100),
    ("Transmission", "transmittance", 100),
    ("Absorbance", "absorbance", 1),
    ("Counts", "counts", 1),
)
# Symbols of currencies and the like are in any encoding, or are characters that XML forbids.
_NOT_PLAIN = bytes([*range(9), 11, 12, *range(14, 32), *range(128, 256)])
_LATEST_MILLISECOND = 7e12  # in 2191


def recognises(head: bytes, path: str) -> bool:
    if not head.startswith(ZIP):
        return False
    return bool(re.match(rb"ps_\d+\.xml|OOI[VS]", head[30:60])) or path[-9:].lower() == ".procspec"


def parse(data: bytes, quantity: str | None) -> list[Spectrum]:
    document = _Document(_xml(data))
    sources, stages = (
        document.root.findall(f"{tag}/*") for tag in ("sourceSpectra", "certificates")
    )
    if len(sources) != 1 or not stages:
        raise ValueError(f"it does not hold one processed spectrum from one detector. {_EXPORT}")
    source = sources[0]
    axis = listed_axis(document.numbers(source, "channelWavelengths"), "nm")

    stated, unity = _result(stages)
    held = {"counts": source}
    for name in ("dark", "reference"):
        for stage in stages:
            if (scan := document.child(stage, f"{name}Spectrum")) is not None:
                held[name] = scan
    if stated is None and quantity not in ("dark", "reference"):
        stated = quantity
    name = choose(quantity, dict.fromkeys([(stated or "result").lower().replace(" ", "_"), *held]))
    if quantity is None or name not in held:
        values = document.numbers(stages[-1], "processedPixels") / unity
    else:
        source, stated = held[name], "counts"
        values = document.numbers(source, "pixelValues")
    if values.size != len(axis):
        raise ValueError(f"it has {values.size} values for {len(axis)} wavelengths. {_EXPORT}")
    doubt = "" if stated else _UNKNOWN
    return [Spectrum(values, axis, stated, _metadata(source), doubt=doubt)]


FORMAT = Format("procspec", "Ocean ProcSpec", ".procspec", recognises, parse)


def _xml(data: bytes) -> str:
    file = io.BytesIO(data)
    members = zip_members(file)
    check_size(unpacked_size(members), len(data), _EXPORT)
    spectra = [member for member in members if re.fullmatch(r"ps_.*\.xml", member.filename)]
    if len(spectra) != 1:
        raise ValueError(f"it has {len(spectra)} members named ps_*.xml, not one. {_EXPORT}")
    plain = b"".join(piece.translate(None, _NOT_PLAIN) for piece in member_pieces(file, spectra[0]))
    text = re.sub(r"&#\w+;", "", plain.decode())
    if "<!DOCTYPE" in text:
        raise ValueError(f"its XML has a DOCTYPE, whose entities are never expanded. {_EXPORT}")
    return text


class _Document:
    """XML in which an object that was written before is replaced by the path to it."""

    def __init__(self, text: str) -> None:
        try:
            self.root = ElementTree.fromstring(text)
        except ElementTree.ParseError as error:
            raise ValueError(f"its XML is damaged ({error}). {_EXPORT}") from None
        self._parents = {child: parent for parent in self.root.iter() for child in parent}

    def child(self, parent: Element, tag: str) -> Element | None:
        found = parent.find(tag)
        path = "" if found is None else found.get("reference", "")
        for step, place in re.findall(r"([^/\[]+)(?:\[([1-9]\d{0,8})\])?", path)[:20]:
            if found is None or step == "..":
                found = None if found is None else self._parents.get(found)
            else:
                alike = [child for child in found if child.tag == step]
                found = next(iter(alike[int(place or 1) - 1 :]), None)
        return found

    def numbers(self, parent: Element, tag: str) -> np.ndarray:
        found = self.child(parent, tag)
        try:
            return np.array([float(item.text or "") for item in (() if found is None else found)])
        except ValueError:
            raise ValueError(f"its {tag} are not all numbers; it is damaged.") from None


def _result(stages: list[Element]) -> tuple[str | None, int]:
    """The quantity after the last stage of processing, and the stored value that stands for 1."""
    units = next((each.get("class", "") for each in stages[-1].findall("yUnits")), "")
    if "Transmission" in units and any("Reflect" in s.findtext("clazz", "") for s in stages):
        units = "Reflect"  # the same sum, so the two may share their units
    return next(((name, unity) for word, name, unity in _RESULTS if word in units), (None, 1))


def _metadata(scan: Element) -> dict[str, Any]:
    return {
        "time": _time(number(scan.findtext("acquisitionTime/milliTime"))),
        "utc_offset": 0.0,
        "serial_number": scan.findtext("spectrometerSerialNumber", "").strip(),
        "integration_time": number(scan.findtext("integrationTime")) / 1000,
        "scans": number(scan.findtext("scansToAverage")),
    }


def _time(milliseconds: float) -> datetime | None:
    is_set = 0 < milliseconds < _LATEST_MILLISECOND
    return UNIX_EPOCH + timedelta(milliseconds=milliseconds) if is_set else None
