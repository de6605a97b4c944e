"""What `save` writes as CSV comes back, whatever it holds."""

import csv
import datetime
import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

import spectrax as spx
from spectrax.io.tables import lines

TRAPS = ["", "#2 dry", "# b", ";0", "007", "12", "1.10", "1e-05", "inf", "NA", "nan", "True", "-"]
TRAPS += ["Total", "Subtotal", "units", "sample", "400", "400 nm", "2024-01-02T00:00:00", "sep=;"]
TRAPS += [
    r"C:\u0000",
    "a\0b",
    "\n##TITLE=a\n##XUNITS=nm",
    '"',
    "date",
    "2024-01-02",
    "id",
    "\ufeff",
]
texts = (
    st.sampled_from(TRAPS) | st.text("=+-@'\",;|#\\\t\r\n\x1a\xa0 aé01.", max_size=5) | st.text()
)
names = texts.filter(lambda name: name.lower().rstrip("s") not in ("wavelength", "wavenumber"))


def columns(count):
    def of(elements, dtype):
        lists = st.lists(elements, min_size=count, max_size=count)
        return lists.map(lambda values: np.array(values, dtype))

    times = st.integers(-(2**62), 2**62)
    return st.one_of(
        of(texts, object),
        of(texts | st.just(np.nan), object).filter(lambda column: pd.notna(column).any()),
        of(st.floats(), float),
        of(st.integers(-(2**63), 2**63 - 1) | st.just(45_000), np.int64),
        of(st.integers(2**63, 2**64 - 1), np.uint64),
        of(st.booleans(), bool),
        of(times, "datetime64[ns]"),
        of(times, "timedelta64[ns]"),
    )


@st.composite
def spectra(draw):
    count = draw(st.integers(1, 5))
    bands = st.sampled_from([0, 1, 2, 3, 400, 2019]) | st.floats(-1e6, 1e6)
    positions = np.array(draw(st.lists(bands, min_size=1, max_size=5)), float)
    dim, units = draw(
        st.sampled_from(
            [("wavelength", units) for units in (None, "um", "eV")]
            + [("wavenumber", units) for units in (None, "cm-1", "1/mm")]
        )
    )
    numbers = st.floats() | st.sampled_from([np.nan, 1, -1.23e34, *positions])
    values = draw(arrays(float, (count, len(positions)), elements=numbers))
    described = draw(st.dictionaries(names, columns(count), max_size=3))
    described["sample"] = draw(columns(count))
    coords = {name: xr.Variable("sample", column) for name, column in described.items()}
    coords[dim] = xr.Variable(dim, positions, {"units": units} if units else {})
    return xr.DataArray(values, xr.Coordinates(coords, indexes={}), ("sample", dim), "spectra")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "spectra.csv"


def again(spectra, path, **options):
    spectra.spx.save(path, overwrite=True)
    return spx.read(path, **options)


@settings(max_examples=200)
@given(spectra(), st.booleans())
def test_anything_comes_back(path, spectra, is_lazy):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "LARGE_FILE", 0 if is_lazy else np.inf)
        back = again(spectra, path, chunks=2 if is_lazy else None)
    assert back.variable.identical(spectra.variable)
    assert set(back.coords) == set(spectra.coords)
    for name, column in spectra.coords.variables.items():
        assert back[name].variable.to_base_variable().identical(column)
        assert back[name].dtype == column.dtype

    table = list(csv.reader(io.StringIO(path.read_bytes().decode(), newline="")))
    assert np.shape(table) == (len(spectra) + 1, len(spectra.coords) - 1 + spectra.shape[1])


def test_pandas_sees_an_ordinary_table(path):
    labels = np.array(["12", "13"], object)
    back = again(spx.from_array([[0.1, 0.2], [0.3, np.nan]], [400, 402.5], samples=labels), path)
    assert back.sample.values.tolist() == ["12", "13"]
    frame = pd.read_csv(path)
    assert frame.columns.tolist() == ["sample", "400", "402.5"]
    assert_array_equal(frame, [[12, 0.1, 0.2], [13, 0.3, np.nan]])


def test_bytes_that_are_not_utf8_are_written_as_windows_1252(path):
    described = {"file": ["caf\udce9"], "code": [b"\xb5m"]}
    back = again(spx.from_array([[0.1]], [400], **described), path)
    assert (back.file, back.code) == ("café", "µm")


def test_no_samples(path):
    assert again(spx.from_array(np.empty((0, 2)), [400, 402]), path).shape == (0, 2)


def test_long_ids_with_a_gap_stay_exact(path):
    ids = np.array([20240315123456789, np.nan], object)
    back = again(spx.from_array(np.ones((2, 1)), [400]).assign_coords(code=("sample", ids)), path)
    assert back.code.values[0] == ids[0]
    assert back.code.dtype == object


def test_arguments_still_declare_and_pick(path):
    spectra = spx.from_array([[0.1, -9999]], [400, 402], units=None, plot=["a"])
    back = again(spectra, path, units="cm-1", quantity="absorbance")
    assert (back.wavenumber.units, back.quantity) == ("cm-1", "absorbance")
    assert_array_equal(spx.read(path, na_values=-9999), [[0.1, np.nan]])
    assert spx.read(path, sample_column="plot").sample == "a"


def test_an_edited_file_is_read_like_any_other(path):
    spectra = spx.from_array([[0.25, 0.5], [0.5, 1]], [400, 402], samples=["a", "b"], n=[1, 2])
    spectra.spx.save(path, overwrite=True)
    text = path.read_text()
    for edited, count in ((text + "# checked\n", 2), (text + text, 4)):
        path.write_text(edited)
        assert len(spx.read(path)) == count
    path.write_text(text.replace("a,1,", "a,NA,"))
    assert_array_equal(spx.read(path).n, [np.nan, 2])
    path.write_text(text + "Total,3,0.75,1.5\n")
    with pytest.warns(UserWarning, match="Left out 'Total'"):
        assert len(spx.read(path)) == 2


def test_quoted_headers_of_other_programs_are_not_taken_for_ours(read):
    assert read('"wavelength","1"\n400,0.1\n402,0.2\n404,0.3\n').shape == (1, 3)


@pytest.mark.parametrize("when", [datetime.date(2024, 1, 2), datetime.datetime(2024, 1, 2, 3, 4)])
def test_dates_of_python_come_back_as_times(tmp_path, when):
    spectra = spx.from_array(np.ones((2, 2)), [400, 410])
    spectra["day"] = "sample", np.array([when, None])
    spectra["text"] = "sample", ["2024-01-02", "2024-01-03"]
    spectra.spx.save(tmp_path / "a.csv")
    saved = spx.read(tmp_path / "a.csv")
    assert_array_equal(saved.day, np.array([when, "NaT"], "datetime64[ns]"), strict=True)
    assert saved.text.values.tolist() == ["2024-01-02", "2024-01-03"]
