"""What `save` writes as Parquet or a workbook comes back, and edits never mislabel it."""

import datetime
import decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import spectrax as spx
from tests.io.stores.test_round_trip import ARRAYS, COORDINATES, cube, objects, table

pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")

MORE_COORDINATES = {
    "days": np.array(["2024-01-02", "NaT", "1850-01-01"], "M8[D]"),
    "date_objects": objects(datetime.date(2020, 1, 2), None, datetime.date(1850, 1, 2)),
    "clock": objects(datetime.time(3, 4), None, datetime.time(23, 59, 59)),
    "backwards": pd.to_timedelta([-1.5, None, 300_000], unit="s"),
    "infinite": np.array([np.inf, -np.inf, np.nan]),
    "single": np.float32([0.1, np.nan, 3]),
    "barcodes": np.array([10**15 + 1, -(2**63), 7]),
    "vast": objects(10**30, None, 1),
    "amounts": objects(decimal.Decimal("0.5"), None, decimal.Decimal("2.25")),
    "codes": objects("plot_x0012_y", "a\r\nb\x12", "x005F_"),
    "numbers_and_text": objects(1, "a", 2.5),
}
ALL_COORDINATES = COORDINATES | MORE_COORDINATES
# A column has one type in Parquet, and a workbook has only moments, to the millisecond.
LOSSY = {
    ".parquet": {"calendar": str, "mixed": lambda x: "1" if x == 1 else x},
    ".xlsx": {
        "calendar": str,
        "nanoseconds": lambda x: pd.Timestamp(x).round("ms"),
        "dates": lambda x: pd.Timestamp(x) if type(x) is datetime.date else x,
        "date_objects": lambda x: pd.Timestamp(x) if x and x.year > 1900 else x,
    },
}


@pytest.fixture(params=["parquet", "xlsx"])
def path(request, tmp_path):
    return tmp_path / f"spectra.{request.param}"


def again(spectra, path, **options):
    spectra.spx.save(path, overwrite=True)
    return spx.read(path, **options)


def assert_same(back, spectra):
    xr.testing.assert_identical(back, spectra)
    assert back.dtype == spectra.dtype
    assert set(back.xindexes) == set(spectra.xindexes)
    assert {n: c.dtype for n, c in back.coords.items()} == {
        n: c.dtype for n, c in spectra.coords.items()
    }


def soil():
    spectra = spx.from_array(
        np.float32(np.random.default_rng(0).uniform(0.1, 0.3, (5, 4))),
        [400, 410.5, 420, 430],
        samples=objects(*"abcde"),
        quantity="reflectance",
        fwhm=[1.0, 2, 3, 4],
        carbon=xr.DataArray([1.5, 2, np.nan, 4, 5], attrs={"units": "g/kg"}),
        count=np.int16([1, 2, 3, 4, 5]),
        lab="Gembloux",
    )
    kinds = pd.Categorical(["sand", "clay", "sand", "sand", "clay"])
    return spectra.assign_coords(soil=("sample", kinds)).spx.to_absorbance()


def edit(path, change):
    """Change the table as a colleague would, and leave the notes as they are."""
    if path.suffix == ".parquet":
        before = pq.read_table(path)
        after = pa.Table.from_pandas(change(before.to_pandas()), preserve_index=False)
        pq.write_table(after.replace_schema_metadata(before.schema.metadata), path)
        return
    book = openpyxl.load_workbook(path)
    sheet = book.active
    header, *rows = sheet.values
    frame = change(
        pd.DataFrame(rows, columns=[h if isinstance(h, str) else f"{h:g}" for h in header])
    )
    sheet.delete_rows(1, sheet.max_row)
    for number, row in enumerate([frame.columns, *frame.astype(object).values], 1):
        for column, cell in enumerate(row, 1):
            sheet.cell(number, column, None if pd.isna(cell) else cell)
    book.save(path)


def test_spectra_come_back_with_their_recipe(path):
    assert_same(again(soil(), path), soil())
    assert_same(spx.read(path, chunks=2), soil())
    assert [step.name for step in spx.read(path).spx.recipe] == ["to_absorbance"]


@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, "value") for kind in ALL_COORDINATES]
    + [
        (kind, "sample")
        for kind in ("codes", "barcodes", "times", "zone", "categories", "nullable")
    ],
)
def test_coordinates_of_any_type(path, kind, name):
    spectra = table(**{name: ALL_COORDINATES[kind]})
    back = again(spectra, path)
    if kept := LOSSY[path.suffix].get(kind):
        expected = [kept(item) for item in ALL_COORDINATES[kind]]
        assert pd.Index(list(back[name].values), object).fillna(0).tolist() == (
            pd.Index(expected, object).fillna(0).tolist()
        )
    else:
        assert_same(back, spectra)


@pytest.mark.parametrize("chunks", [None, "auto", 1])
@pytest.mark.parametrize("kind", ARRAYS)
def test_parquet_keeps_any_shape_and_name(tmp_path, kind, chunks):
    spectra = ARRAYS[kind]()
    assert_same(again(spectra, tmp_path / "a.parquet", chunks=chunks), spectra)


@pytest.mark.parametrize("kind", [kind for kind in ARRAYS if kind not in ("one value", "no axis")])
def test_a_workbook_has_one_spectrum_a_row(tmp_path, kind):
    spectra = ARRAYS[kind]()
    back = again(spectra, tmp_path / "a.xlsx")
    across = spectra.wavelength.dims[0]
    assert (back.dims, back.dtype) == (("sample", across), spectra.dtype)
    assert_array_equal(back, spectra.transpose(..., across).values.reshape(-1, 4))
    assert set(spectra.coords) <= set(back.coords)


def test_a_workbook_lists_the_pixels_of_a_cube(tmp_path):
    back = again(cube().chunk(1), tmp_path / "a.xlsx")
    assert (back.y.values.tolist(), back.x.values.tolist()) == ([2] * 3 + [1] * 3, list("abcabc"))


def test_scores_and_other_results(path):
    scores = spx.datasets.simulate(9).spx.pca(3).scores
    for result in (scores, scores.sel(component=2)):
        assert_same(again(result, path), result)
    scores.spx.save(path, overwrite=True)
    scores.spx.save(path.with_suffix(".csv"))
    frame = pd.read_excel(path) if path.suffix == ".xlsx" else pd.read_parquet(path)
    for seen in (frame, pd.read_csv(path.with_suffix(".csv"))):
        assert list(seen) == ["sample", "carbon", "component_1", "component_2", "component_3"]
        np.testing.assert_allclose(seen["component_2"], scores[:, 1])


@pytest.mark.parametrize(
    ("positions", "units"),
    [
        ([4000, 1000 / 3, -0.5], "cm-1"),
        ([400, 1000 / 3, 400], "nm"),
        ([3500, 3500, 3500], "nm"),
        ([0.4, 0.5, 2.5], "um"),
        ([5000, 6000, 7000], None),
    ],
)
def test_the_axis_is_exact(path, positions, units):
    spectra = spx.from_array([[1, 2, 3]], positions, units=units, fwhm=[7, 8, 9])
    spectra = spectra.assign_coords({"400": ("sample", [5])})
    assert_same(again(spectra, path), spectra)


def test_long_integers_and_rows_with_nothing_in_them(path):
    counts = table().astype("int64") + 2**60
    assert_same(again(counts, path), counts)
    blank = table(sample=objects("a", np.nan, "c")).where(lambda x: x.sample.notnull())
    assert_same(again(blank, path), blank)


@settings(max_examples=40)
@given(
    name=st.text(min_size=1, max_size=6).filter(lambda name: name != "sample"),
    texts=st.lists(st.none() | st.text(max_size=4), min_size=3, max_size=3),
    attrs=st.dictionaries(st.sampled_from(["quantity", "units", "a"]), st.text() | st.none()),
)
def test_generated_names_texts_and_attributes(path, name, texts, attrs):
    spectra = table(**{name: objects(*texts)}).assign_attrs(attrs)
    xr.testing.assert_identical(again(spectra, path), spectra)


def test_long_and_awkward_attributes(path):
    attrs = {"long": "é x005F_ _x0041_ " * 9000, "nested": {"a": (1, None)}, "units": "µW/m²"}
    assert again(table().assign_attrs(attrs), path).attrs == attrs
    with pytest.warns(UserWarning, match="'span' is saved as text"):
        assert again(table().assign_attrs(span=range(3)), path).span == "range(0, 3)"


def test_a_coordinate_for_each_value_is_left_out_with_a_warning(path):
    with pytest.warns(UserWarning, match="no place for 'error'"):
        assert_same(again(table().assign_coords(error=table().variable), path), table())


def test_a_change_by_hand_is_remembered(path):
    changed = soil().copy(data=soil().values ** 3)
    with pytest.warns(UserWarning, match="changed") as expected:
        again(changed, path.with_suffix(".nc")).spx.to_reflectance()
    with pytest.warns(UserWarning, match="changed") as found:
        again(changed, path).spx.to_reflectance()
    assert str(found[0].message) == str(expected[0].message)


def test_arguments_declare_but_cannot_contradict(path):
    bare = spx.from_array([[1, 2]], [4000, 3000], units=None)
    back = again(bare, path, units="cm-1", quantity="counts")
    assert (back.wavenumber.units, back.quantity) == ("cm-1", "counts")
    for wrong in ({"units": "um"}, {"quantity": "counts"}):
        with pytest.raises(ValueError, match=f"{path.name}.*, not (um|counts)"):
            again(soil(), path, **wrong)


def test_bands_and_labels_can_be_chosen(path):
    assert_same(again(soil(), path, bands=[400, 430]), soil()[:, [0, 3]])
    back = spx.read(path, sample_column="count")
    assert (back.sample.values.tolist(), back.attrs) == ([1, 2, 3, 4, 5], soil().attrs)
    assert back.sample_2.values.tolist() == list("abcde")
    with pytest.raises(ValueError, match="sample_column must be one column that is not a band"):
        spx.read(path, sample_column="400")


@pytest.mark.parametrize("chunks", [None, 2])
def test_the_files_of_a_folder_join(path, chunks):
    soil()[:2].spx.save(path.with_stem("day2"))
    soil()[2:].spx.save(path.with_stem("day10"))
    both = spx.read(path.parent, chunks=chunks)
    xr.testing.assert_identical(both.drop_vars("file"), soil())
    assert [name[: -len(path.suffix)] for name in both.file.values] == ["day2"] * 2 + ["day10"] * 3


EDITS = {
    "sorted": (lambda f: f[::-1], lambda s: s[::-1]),
    "rows deleted": (lambda f: f.iloc[[1, 3]], lambda s: s[[1, 3]]),
    "rows repeated": (lambda f: f.iloc[[0, 1, 2, 3, 4, 0]], lambda s: s[[0, 1, 2, 3, 4, 0]]),
    "a band deleted": (lambda f: f.drop(columns="410.5"), lambda s: s[:, [0, 2, 3]]),
    "columns reversed": (lambda f: f.iloc[:, ::-1], lambda s: s[:, ::-1]),
    "a property deleted": (lambda f: f.drop(columns="carbon"), lambda s: s.drop_vars("carbon")),
    "a property renamed": (
        lambda f: f.rename(columns={"count": "n"}),
        lambda s: s.rename(count="n"),
    ),
    "the labels renamed": (
        lambda f: f.rename(columns={"sample": "ID"}),
        lambda s: s.assign_coords(ID=s.sample.variable.to_base_variable()),
    ),
    "new columns": (
        lambda f: f.assign(**{"2024 yield": range(5), "fwhm": list("vwxyz")}),
        lambda s: s.assign_coords(
            {"2024 yield": ("sample", range(5)), "fwhm_2": ("sample", list("vwxyz"))}
        ),
    ),
    "cells outgrow their types": (
        lambda f: f.assign(count=f["count"] / 2, soil=list("vwxyz"), lab=list("AAABB")),
        lambda s: s.assign_coords(
            count=s["count"] / 2, soil=("sample", list("vwxyz")), lab=("sample", list("AAABB"))
        ),
    ),
    "rounded": (lambda f: f.round(2), lambda s: s.round(2)),
}


@pytest.mark.parametrize("kind", EDITS)
def test_ordinary_edits_keep_every_label_true(path, kind):
    of_table, of_spectra = EDITS[kind]
    soil().spx.save(path)
    edit(path, of_table)
    back, expected = spx.read(path), of_spectra(soil())
    np.testing.assert_allclose(back, expected, rtol=1e-6)
    xr.testing.assert_identical(back.copy(data=expected.values), expected)


@pytest.mark.parametrize(
    ("change", "positions"),
    [
        (lambda f: f.rename(columns={"430": "431"}), [400, 410.5, 420, 431]),
        (lambda f: f.rename(columns=lambda h: "X" * (h[0] == "4") + h), [400, 410.5, 420, 430]),
        (lambda f: f.assign(**{"440": 0.5}), [400, 410.5, 420, 430, 440]),
        (
            lambda f: f.rename(columns=lambda h: h + " cm-1" * (h[0] == "4")),
            [400, 410.5, 420, 430],
        ),
    ],
)
def test_other_bands_make_it_an_ordinary_table(path, change, positions):
    soil().spx.save(path)
    edit(path, change)
    with pytest.warns(UserWarning, match=f"headers in .*{path.name} have been changed"):
        back = spx.read(path)
    assert (back[back.dims[1]].values.tolist(), back.attrs) == (positions, {})
    assert "fwhm" not in back.coords
    assert spx.read(path, quantity="counts").quantity == "counts"


def test_recalculated_values_lose_their_quantity(path):
    soil().spx.save(path)
    edit(path, lambda f: f.assign(**{h: 10 ** -f[h] for h in f if h[0] == "4"})[::-2])
    with pytest.warns(UserWarning, match=f"values in .*{path.name} have been changed"):
        assert spx.read(path).attrs == {}
    assert spx.read(path, quantity="reflectance").attrs == {"quantity": "reflectance"}


@pytest.mark.parametrize("rows", [[0, 1, 2, 4, 3, 5], [0, 3, 1, 4, 2, 5], [0, 1, 2, 3]])
def test_a_cube_whose_rows_have_moved_comes_back_as_pixels(path, rows):
    cube().spx.save(path)
    edit(path, lambda frame: frame.iloc[rows])
    back, pixels = spx.read(path), cube().stack(sample=["y", "x"]).T[rows]
    for name in ("y", "x"):
        assert back[name].values.tolist() == pixels[name].values.tolist()
    assert_array_equal(back, pixels)
