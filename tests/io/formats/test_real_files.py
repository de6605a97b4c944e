"""Values and metadata of other people's instrument files, against their manifest."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spectrax as spx
from tests.support import SHARED


def manifest(folder):
    path = SHARED / folder / "manifest.json"
    entries = json.loads(path.read_text(encoding="utf-8")) if path.exists() else []
    return {entry["path"]: entry for entry in entries}


FILES = SHARED / "files"
ENTRIES = {name: entry for name, entry in manifest("files").items() if entry["format"] != "table"}
VENDORS = manifest("vendors")
OPTIONS = {  # what these files leave unsaid
    "micronir/microNIR.csv": {"dayfirst": True},
    "labspec/ts.txt": {"units": "cm-1"},
}

pytestmark = pytest.mark.usefixtures("shared")

COORDINATES = {  # by the manifest's name
    "integration_time_ms": "integration_time",
    "latitude": "latitude",
    "longitude": "longitude",
    "altitude": "altitude",
    "scans": "scans",
    "resolution": "resolution",
    "first_gain_factor": "gain_factor",
    "first_instrument_temperature": "instrument_temperature",
    "first_guid": "guid",
    "device": "instrument",
    "instrument": "instrument",
    "instrument_INS": "instrument",
    "instrument_serial": "serial_number",
    "measurement_cell": "measurement_cell",
    "timestamp_text": "time_text",
    "title": "title",
    "YUNITS": "y_units",
}
TIMES = {
    "timestamp": "time",
    "timestamps": "time",
    "dark_time_utc": "dark_time_utc",
    "reference_time_utc": "reference_time_utc",
}


def check_metadata(key, expected, spectra):
    def first(name):
        return spectra[name].values[0]

    if key in COORDINATES:
        assert first(COORDINATES[key]) == pytest.approx(expected, abs=1e-6)
    elif key in TIMES:
        times = pd.to_datetime(np.atleast_1d(expected)).tz_localize(None)
        assert_array_equal(spectra[TIMES[key]], times)
    elif key in ("first_ids", "first_titles", "sample_ids"):
        assert spectra.sample.values[: len(expected)].tolist() == expected
    elif key == "splice_wavelengths":
        assert_array_equal([first("splice_1"), first("splice_2")], expected or [np.nan] * 2)
    elif key == "swir_gains":
        assert [first("swir1_gain"), first("swir2_gain")] == expected
    elif key == "serial":
        assert first("serial_number") == str(expected)
    elif key == "sample_name_SNM":  # the manifest decodes it as Latin-1
        assert first("sample_name").encode("cp1252").decode("latin-1") == expected
    elif key == "block_date_DAT":
        assert expected in map(pd.Timestamp(first("time")).strftime, ("%d/%m/%Y", "%Y/%m/%d"))
    elif key == "block_time_TIM":
        assert expected.startswith(f"{pd.Timestamp(first('time')):%H:%M:%S}")
        assert expected.endswith(f"(GMT{first('utc_offset'):+g})")
    elif key == "overlaps":
        starts = np.flatnonzero(np.diff(spectra.coords.get("detector", [0]))) + 1
        assert starts.tolist() == [overlap["first_row_of_next_detector"] for overlap in expected]
    elif key == "first_concentrations":
        for name, value, _ in (text.strip("()").split(",") for text in expected):
            assert first(name.strip("<>")) == float(value)


@pytest.mark.parametrize("name", ENTRIES)
def test_values_and_metadata(name):
    entry, checks = ENTRIES[name], runpy.run_path(str(FILES / "check.py"))
    if "refused_naming" in entry:
        with pytest.raises(ValueError, match=entry["refused_naming"]):
            spx.read(FILES / name)
        return
    spectra, metadata = spx.read(FILES / name), entry["metadata"]
    checks["check_values"](entry, spectra)
    for key, expected in metadata.items():
        check_metadata(key, expected, spectra)
    if "n_nan" in metadata:
        assert spectra.isnull().sum() == metadata["n_nan"] + metadata.get("n_below_minus_1e30", 0)


@pytest.mark.parametrize(
    ("name", "quantity", "key"),
    [("asd/v7sample00000.asd", "radiance", "probes")]
    + [(name, "counts", "stored_probes") for name in ENTRIES if "stored_probes" in ENTRIES[name]],
)
def test_asd_quantities_on_request(name, quantity, key):
    _, positions, expected = zip(*ENTRIES[name][key], strict=True)
    spectra = spx.read(FILES / name, quantity=quantity)
    assert_allclose(spectra[0].sel(wavelength=list(positions)), expected, rtol=1e-6)


def test_asd_binary_equals_the_vendors_export():
    binary, text = FILES / "asd/ribb00003.asd", FILES / "asd_text/ribb00003.asd.txt"
    assert_allclose(spx.read(binary), spx.read(text), rtol=1e-14)


def test_nircal_properties():
    name = "nircal/muestras-tejido-foliar_transfer.nir"
    metadata = ENTRIES[name]["metadata"]
    properties = spx.read_nircal(FILES / name, metadata=False).reset_coords().drop_vars("spectra")
    assert [key.removesuffix("_2") for key in properties] == metadata["property_names"][1:]
    assert [column.units for column in properties.values()] == metadata["property_units"][1:]
    assert properties.to_dataarray().isnull().all()


def test_linked_jcamp_blocks_join_on_one_axis():
    entry = ENTRIES["jcamp/compound.jdx"]
    spectra = spx.read(FILES / entry["path"], to=range(450, 4401))
    assert spectra.sample.values[:3].tolist() == entry["metadata"]["first_titles"]
    for row, position, expected in entry["probes"]:
        assert spectra[row].sel(wavenumber=position, method="nearest") == pytest.approx(expected)


@pytest.mark.parametrize("name", VENDORS)
def test_more_vendors(name):
    entry, checks = VENDORS[name], runpy.run_path(str(SHARED / "vendors" / "check.py"))
    options = OPTIONS.get(name, {})
    checks["check"].check_values(entry, spx.read(SHARED / "vendors" / name, **options))
