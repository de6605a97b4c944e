"""Every compiled twin agrees with its definition, and the size of the whole job picks one."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import spectrax as spx
from spectrax.kernels import twins
from tests.support import ROOT, assert_close, on_path
from tests.transforms.examples import awkward_spectra, reflectance


def grid(spectra, count=17):
    """Positions between the bands, on them, and beyond the last."""
    positions = np.sort(spectra.wavelength.values)
    return np.union1d(np.linspace(positions[0], positions[-1] + 3, count), positions[3:9:5])


def splices(spectra):
    return np.sort(spectra.wavelength.values)[[11, -9]]


def whole(spectra):
    """Selectors refuse holes, but not a missing band or sample, nor copies."""
    spectra = spectra.where(np.isfinite(spectra), 0.5).copy()
    others = spectra.roll(wavelength=3), spectra * 0.5, spectra.roll(wavelength=7), spectra[:2]
    table = xr.concat([spectra, *others, spectra[:1] * np.nan], "sample")
    table[:, 5] = np.nan
    y = np.arange(len(table)) % 4
    return spx.from_array(table.values, table.wavelength.values, y=y)


def picks(method, *arguments, **options):
    return lambda x: method(whole(x), *arguments, **options).calibration_positions


WORK = {
    "trim": lambda x: x.spx.trim(920),
    "mask_bands": lambda x: x.spx.mask_bands((930, 950), drop=True),
    "autoscale": lambda x: x.spx.autoscale(),
    "absorbance and back": lambda x: (
        (x - 0.4).spx.declare().spx.to_absorbance().spx.to_reflectance()
    ),
    "Kubelka-Munk and back": lambda x: x.spx.to_kubelka_munk().spx.to_reflectance(),
    "snv": lambda x: x.spx.snv(),
    **{m: lambda x, m=m: x.spx.normalize(m) for m in ("l2", "area", "max", "range")},
    "msc": lambda x: x.spx.msc(),
    "emsc": lambda x: x.spx.emsc(order=4),
    "detrend": lambda x: x.spx.detrend(),
    "detrend alone": lambda x: x.spx.detrend(5, snv=False),
    "moving_average": lambda x: x.spx.moving_average(14),
    "savgol": lambda x: x.spx.savgol(11, deriv=1, edges="fit"),
    "gap_derivative": lambda x: x.spx.gap_derivative(1, 3, 5, per_band=True),
    "bin_bands": lambda x: x.spx.bin_bands(3),
    "resample_fwhm": lambda x: x.spx.resample_fwhm(grid(x), 12),
    **{
        m: lambda x, m=m: x.spx.resample(grid(x), m)
        for m in ("linear", "spline", "natural", "pchip")
    },
    "whittaker": lambda x: x.spx.whittaker(10, order=3),
    **{
        m: lambda x, m=m: x.spx.remove_baseline(m, smoothness=50) for m in ("hull", "asls", "arpls")
    },
    "continuum": lambda x: x.spx.continuum(quantity="absorbance"),
    "remove_continuum": lambda x: x.spx.remove_continuum(method="subtract"),
    "spline continuum": lambda x: x.spx.remove_continuum(interpolation="spline"),
    **{
        m: lambda x, m=m: x.spx.correct_splices(splices(x), bands=4, method=m)
        for m in ("add", "multiply")
    },
    "pca": lambda x: abs(whole(x).spx.pca(2).outliers(limits="gaussian").q),
    "nearest": lambda x: whole(x).spx.nearest(whole(x), 3, metric="euclidean").position,
    "angles": lambda x: whole(x).spx.nearest(whole(x)[::2], 2, metric="angle").distance,
    "correlations": lambda x: whole(x).spx.nearest(whole(x)[::2], 2).distance,
    "kennard_stone": picks(spx.kennard_stone, 5, metric="euclidean"),
    "duplex": picks(spx.duplex, 2, n_components=2),
    "spxy": picks(spx.spxy, 5, "y"),
    "honigs": picks(spx.honigs, 4, quantity="absorbance"),
    "shenk_west": picks(spx.shenk_west, n_components=2),
    "puchwein": picks(spx.puchwein, n_components=2, min_selected=1),
}


@st.composite
def hard_spectra(draw):
    """With missing bands, and perhaps with ties, flat and blank spectra, infinities or float32."""
    spectra = draw(awkward_spectra()).copy()
    if draw(st.booleans()):
        spectra.values = spectra.values.round(2)
    if len(spectra) > 3:
        spectra[1] = spectra[0].values
        spectra[2] = spectra[2].values * 0 + draw(st.sampled_from([0.0, 0.3, np.nan]))
        spectra[3, draw(st.integers(0, 4)) :] = draw(st.sampled_from([np.nan, np.inf, 0.4]))
    spectra = spectra.astype(draw(st.sampled_from([np.float32, np.float64])))
    return spx.from_array(spectra.values, spectra.wavelength.values, quantity="reflectance")


def outcome(work, spectra, path):
    """The values or None, and what was said."""
    with on_path(path), warnings.catch_warnings(record=True, action="always") as caught:
        try:
            return np.asarray(work(spectra)), {str(each.message) for each in caught}
        except ValueError as error:
            return None, {str(error)}


@pytest.mark.parametrize("name", WORK)
@given(hard_spectra())
def test_both_paths_agree(name, spectra):
    (plain, said), (compiled, also_said) = (
        outcome(WORK[name], spectra, path) for path in ("numpy", "compiled")
    )
    assert said == also_said
    if plain is not None:
        assert plain.dtype == compiled.dtype
        rounding = 1e-6 if spectra.dtype == np.float32 else 1e-9
        assert_close(compiled, plain, 0 if plain.dtype.kind == "i" else rounding)


@pytest.fixture
def called(monkeypatch):
    """The definitions whose twins have run."""
    seen = set()
    for plain, twin in twins.TWINS.items():

        def spy(*arguments, plain=plain, twin=twin):
            seen.add(plain)
            return twin.function(*arguments)

        monkeypatch.setitem(twins.TWINS, plain, twin._replace(function=spy))
    return seen


def test_that_work_reaches_every_twin(called):
    for work in WORK.values():
        assert outcome(work, reflectance(), "compiled")[0] is not None
    assert called == set(twins.TWINS)


@pytest.mark.parametrize(("n", "is_compiled"), [(3000, False), (20_000, True)])
def test_a_chunk_takes_the_path_of_its_library(called, n, is_compiled):
    library = spx.datasets.simulate(n, chunks=100)
    model = spx.datasets.simulate(30).spx.pca(2)
    for lazy in (library.spx.snv(), model.transform(library)):
        called.clear()
        lazy[:2].compute()
        assert bool(called) == is_compiled


def test_the_path_does_not_depend_on_what_ran_before(called):
    large = spx.from_array(np.ones((15_000, 700), np.float32), np.arange(700))
    for work in (spx.snv, spx.center):
        work(large)
        assert called
        called.clear()
        work(large[:10])
        assert not called


def test_small_jobs_never_load_numba(tmp_path):
    program = f"""
import sys, warnings
sys.path.insert(0, {str(ROOT)!r})
from tests.kernels.test_twins import WORK, reflectance, spx
from spectrax.cli import main
warnings.simplefilter("ignore")
for work in WORK.values():
    work(reflectance())
spx.datasets.simulate(900).spx.save("soil.csv")
soil = spx.read("soil.csv", chunks=300)
soil.spx.kennard_stone(400, metric="euclidean"), soil.spx.honigs(50), soil.spx.naes(3)
soil.spx.shenk_west(), soil.spx.puchwein(), soil.spx.nearest(soil), soil.spx.msc().compute()
main(["demo", "soil.csv"])
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
