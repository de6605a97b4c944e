"""The joins that merge_overlaps records, on their way to correct_splices."""

import json

import numpy as np
import pytest

import spectrax as spx
from spectrax.core.axis import Axis
from spectrax.core.units import convert_positions
from tests.support import assert_close, no_compute

DETECTORS = np.arange(800, 1017, 1.3), np.arange(971.8, 1912, 3.7), np.arange(1898.4, 2100, 2.7)
GRID = np.arange(850.0, 2050)
RINGING = 0.004  # a spline overshoots a step by a tenth
methods = pytest.mark.parametrize("method", ["mean", "first", "last"])


def panel(detectors=DETECTORS):
    """A target of 0.4 that the three detectors read differently."""
    values = np.repeat([0.44, 0.40, 0.37], [len(part) for part in detectors])
    return spx.from_array([values, values], np.concatenate(detectors), quantity="reflectance")


def assert_mended(spectra, within=1e-12, **options):
    assert abs(spectra.spx.correct_splices(**options) - 0.4).max(skipna=False) < within


@methods
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("units", ["nm", "um", "cm-1"])
def test_steps_are_corrected_where_the_detectors_join(method, step, units):
    stored = panel()[:, ::step]
    assert_mended(stored.spx.merge_overlaps(method).spx.convert_axis(units))
    positions = convert_positions(stored.wavelength.values, "nm", units)
    converted = spx.from_array(stored.values, positions, units=units)
    assert_mended(converted.spx.merge_overlaps(method), method="multiply")


@methods
@pytest.mark.parametrize(("reference", "level"), [(0, 0.44), (2, 0.37)])
def test_the_reference_counts_detectors_and_not_overlaps(method, reference, level):
    result = panel().spx.merge_overlaps(method).spx.correct_splices(reference=reference)
    assert_close(result, np.full(result.shape, level))


@methods
@pytest.mark.parametrize("kind", ["spline", "linear"])
@pytest.mark.parametrize("every", [1, 2, 10])
def test_they_are_corrected_after_resampling(method, kind, every):
    resampled = panel().spx.merge_overlaps(method).spx.resample(GRID[::every], kind)
    assert_mended(resampled, within=RINGING if kind == "spline" else 1e-12)


def test_a_step_blurred_into_a_steep_curve_is_left_with_a_warning():
    merged = panel().spx.merge_overlaps("first")
    leaf = merged.copy(data=merged - 0.3 * np.exp(-(((merged.wavelength - 1930) / 40) ** 2)))
    coarse = leaf.spx.resample(GRID[::10])
    with pytest.warns(UserWarning, match="resampling blurred it"):
        assert_close(coarse.spx.correct_splices().spx.trim(1100), coarse.spx.trim(1100))


@methods
@pytest.mark.parametrize("name", ["a.nc", "a.zarr", "a.csv"])
def test_they_survive_saving(method, name, tmp_path):
    panel().spx.merge_overlaps(method).spx.save(tmp_path / name)
    assert_mended(spx.read(tmp_path / name, units="nm"))


@methods
def test_each_instrument_keeps_its_own_in_a_join_and_on_replay(method):
    other = panel([DETECTORS[0][:-9], DETECTORS[1] - 21, DETECTORS[2] - 30])
    merged = [spectra.spx.merge_overlaps(method) for spectra in (panel(), other)]
    assert_mended(spx.concat(merged, to=GRID), within=RINGING)
    with no_compute():
        lazy = other.chunk(sample=1).spx.apply(merged[0].spx.correct_splices().spx.recipe)
    assert_close(lazy, np.full(lazy.shape, 0.4))


def test_a_sample_that_states_splices_keeps_them():
    spectra = panel().assign_coords(splice_1=("sample", [990, np.nan]))
    merged = spectra.spx.merge_overlaps("first")
    assert_close(merged.splice_1, [990, DETECTORS[0][-1]])
    assert_close(merged.splice_2, [np.nan, DETECTORS[1][-1]])


@pytest.mark.parametrize(
    "x",
    [
        np.r_[0:10, 11:20, 10, 20:30],
        np.r_[1:10, 0, 10:30],
        np.repeat(np.arange(30), [1, 1, 2] * 10),
    ],
)
def test_strays_and_rounded_positions_are_no_joins(x):
    assert "splice_1" not in spx.from_array(x, x).spx.merge_overlaps().coords


@methods
@pytest.mark.parametrize("start", [972.1, 980.2, 999.9, 1000.1])
def test_no_spline_rings_at_a_join(method, start):
    x = np.r_[900:1001:4, start:1100:4]
    stepped = spx.from_array(1.0 * (np.arange(x.size) > 25), x)
    fine = stepped.spx.merge_overlaps(method).spx.resample(np.arange(950, 1050, 0.5))
    assert fine.min() > -0.2
    assert fine.max() < 1.2


def test_bands_that_almost_coincide_warn_in_a_spline():
    x = np.r_[900:1001:4, 1000.1:1100:4]
    spectra = spx.from_array(x, x)
    with pytest.warns(UserWarning, match="ring around 1000.*merge_overlaps"):
        spectra.spx.resample([998])
    assert_close(spectra.spx.resample([950]), spectra.spx.resample([950], "pchip"))


def test_a_recipe_fitted_with_crowded_bands_keeps_them():
    x = np.r_[900:1001:4, 972.1:1100:4]
    spectra = spx.from_array(np.sin(x / 30), x)
    kept = np.flatnonzero((np.arange(x.size) < 26) | (x > 1000))
    expected = spectra[:, kept].spx.savgol(5).spx.msc()
    document = json.loads(expected.spx.recipe.to_json())
    given = {"axis": len(document["axes"]), "quantity": None, "units": None}
    document["axes"].append({"name": "wavelength", "units": "nm", "positions": x.tolist()})
    merge = {"name": "merge_overlaps", "arguments": {"method": "first"}, "fitted": {}}
    document["steps"].insert(0, merge | {"input": given, "output": {"axis": 0}})
    stored = json.dumps(document)
    assert_close(spectra.spx.apply(spx.Recipe.from_json(stored)), expected)


@pytest.mark.parametrize("name", ["BNL13001_000.sig", "BNL13001_000_moc.sig"])
def test_svc_files_are_corrected_at_their_own_joins(shared, name):
    merged = spx.read(shared / "files/svc" / name).spx.merge_overlaps("first")
    moved = (merged.spx.correct_splices() - merged)[0]
    jumps = moved.wavelength[:-1][abs(np.diff(moved)) > 1e-9]
    assert_close(jumps, [merged.splice_1.item(), merged.splice_2.item()], 0.002)


@pytest.mark.parametrize("name", ["svc/BNL13001_000.sig", "field/BNL13003_000.sig"])
@pytest.mark.parametrize("is_resampled", [False, True])
def test_a_dark_join_gives_no_large_factor(shared, name, is_resampled):
    path = shared / "files" / name
    leaf = spx.read(path, to=GRID) if is_resampled else spx.read(path).spx.merge_overlaps("first")
    with pytest.warns(UserWarning, match="1911.9 nm was left.*too dark.*drop_vars"):
        result = leaf.spx.correct_splices(method="multiply")
    assert_close(result.spx.trim(1100), leaf.spx.trim(1100))
    assert_close(leaf.drop_vars("splice_2").spx.correct_splices(method="multiply"), result)


@pytest.mark.parametrize("method", ["add", "multiply"])
@pytest.mark.parametrize("start", [400, 401, 403, 405, 405.5, 408])
def test_a_leap_in_water_vapour_is_no_step_on_coarse_bands(shared, method, start):
    path = shared / "files/svc/BEO_CakeEater_Pheno_026_resamp.sig"
    tundra = spx.read(path, to=np.arange(start, 2401, 10))
    with pytest.warns(UserWarning, match="1901 nm was left"):
        result = tundra.spx.correct_splices(method=method)
    assert_close(result.spx.trim(1100), tundra.spx.trim(1100))


@pytest.mark.parametrize(("start", "step", "fwhm"), [(450, 2, 2), (452, 5, 10), (450, 15, 15)])
def test_a_leap_in_water_vapour_is_no_step_on_broad_bands(shared, start, step, fwhm):
    tundra = spx.read(shared / "files/svc/BEO_CakeEater_Pheno_026_resamp.sig")
    broad = tundra.spx.resample_fwhm(np.arange(start, 2350, step), fwhm)
    with pytest.warns(UserWarning, match="1901 nm was left"):
        result = broad.spx.correct_splices()
    assert_close(result.spx.trim(1100), broad.spx.trim(1100))


@pytest.mark.parametrize("method", ["add", "multiply"])
@pytest.mark.parametrize("every", [None, 1])
@pytest.mark.parametrize("noisy", [(930, 968), (1020, 1060)])
@pytest.mark.parametrize("reference", [0, 1])
def test_an_averaged_overlap_is_corrected_whole_or_not_at_all(method, every, noisy, reference):
    spectra = panel().spx.merge_overlaps().spx.trim(stop=1800)
    if every:
        spectra = spectra.spx.resample(np.arange(850.0, 1790, every))
    x = spectra.wavelength.values
    noise = 0.2 * (-1.0) ** np.arange(x.size) * ((noisy[0] < x) & (x < noisy[1]))
    spectra = spectra.copy(data=spectra.values + noise)
    with pytest.warns(UserWarning, match="was left as measured"):
        assert_close(spectra.spx.correct_splices(method=method, reference=reference), spectra)


@pytest.mark.parametrize("missing", [997, 999, 1003, 1005, 1007])
def test_a_missing_band_beside_a_blurred_step_stays_alone(missing):
    x, grid = np.arange(900, 1100.0, 2), np.arange(901, 1090, 2.0)
    stepped = spx.from_array(0.5 + 1e-4 * (x - 900) + 0.05 * (x > 1000), x, splice_1=1000.0)
    blurred = stepped.spx.resample(grid, "linear")
    result = blurred.where(blurred.wavelength != missing).spx.correct_splices()
    assert_close(result[0], np.where(grid == missing, np.nan, 0.55 + 1e-4 * (grid - 900)))


def test_detectors_interleaved_by_sorting_warn_in_a_spline():
    vnir, swir = np.arange(855.0, 995, 8.1), np.arange(902.0, 1100, 10.1)
    pixel = spx.from_array(np.repeat([0.36, 0.4], [vnir.size, swir.size]), np.r_[vnir, swir])
    grid = np.arange(880, 1020, 5)
    with pytest.warns(UserWarning, match="may ring.*merge_overlaps.*not sorted"):
        pixel.sortby("wavelength").spx.resample(grid)
    for method in "mean", "first", "last":
        assert abs(pixel.spx.merge_overlaps(method).spx.resample(grid) - 0.38).max() < 0.03


@pytest.mark.parametrize("seed", range(5))
def test_an_axis_that_is_only_uneven_is_not_interleaved(seed):
    x = 400 + np.random.default_rng(seed).uniform(1, 10, 300).cumsum()
    assert not Axis(x).interleaved(0.2).size
