"""Simulated spectra, and a call of each transform on them."""

import numpy as np
import xarray as xr
from hypothesis import strategies as st
from scipy.interpolate import make_interp_spline
from scipy.spatial import ConvexHull

import spectrax as spx

POSITIONS = np.arange(900.0, 1300.0, 5.0)
GRID = np.arange(950.0, 1250.0, 12.5)


def reflectance(n=12, positions=POSITIONS, seed=0):
    """Curves with two dips, under random gains, slopes and noise."""
    rng = np.random.default_rng(seed)
    x = (np.asarray(positions) - np.min(positions)) / np.ptp(positions)
    dips = np.exp(-(((x - np.array([[0.3], [0.7]])) / 0.05) ** 2))
    values = 0.5 + rng.normal(0.1, 0.05, (n, 1)) * x - rng.uniform(0.05, 0.2, (n, 2)) @ dips
    values = values * rng.uniform(0.8, 1.2, (n, 1)) + rng.normal(0, 0.003, values.shape)
    labels = [f"s{i}" for i in range(n)]
    return spx.from_array(values, positions, samples=labels, quantity="reflectance")


def uneven(count=60, seed=0):
    return 900 + np.cumsum(np.random.default_rng(seed).uniform(3, 7, count))


def with_holes(spectra, share=0.1, seed=0):
    return spectra.where(np.random.default_rng(seed).random(spectra.shape) > share)


def on_valid_bands(function, spectra):
    """The plain way: `function(positions, values)` on each spectrum's valid bands in turn."""
    expected = np.full(spectra.shape, np.nan)
    for row, result in zip(spectra.values, expected, strict=True):
        valid = np.isfinite(row)
        result[valid] = function(spectra.wavelength.values[valid], row[valid])
    return expected


@st.composite
def awkward_spectra(draw, holes=True):
    """Any number of spectra on a rising or falling, even or uneven axis, perhaps with NaN."""
    seed, count = draw(st.integers(0, 999)), draw(st.integers(25, 90))
    positions = uneven(count, seed) if draw(st.booleans()) else 900 + 5.0 * np.arange(count)
    spectra = reflectance(
        draw(st.integers(1, 9)), positions[:: draw(st.sampled_from([1, -1]))], seed
    )
    return with_holes(spectra, draw(st.sampled_from([0, 0.02, 0.2])), seed) if holes else spectra


def gaussian_response(centres, fwhm, positions):
    curves = 0.5 ** ((2 * (positions - np.array(centres)[:, None]) / fwhm) ** 2)
    coords = {
        "band": [f"B{i}" for i in range(len(centres))],
        "wavelength": ("wavelength", positions, {"units": "nm"}),
    }
    return xr.DataArray(curves, coords, ("band", "wavelength"))


STANDARDS = reflectance(8, seed=5)

# The contract runs each transform with each of its calls here, or with no arguments if it has none.
CALLS = {
    "baseline": [{}, {"method": "asls", "smoothness": 100}],
    "bin_bands": [{"size": 4}],
    "convert_axis": [{"units": "um"}],
    "correct_splices": [{"at": [1000, 1200]}],
    "emsc": [{"interferents": np.sin(STANDARDS.wavelength / 9)}],
    "epo": [{"disturbed": STANDARDS**1.1, "reference": STANDARDS}],
    "gap_derivative": [{"gap": 3, "segment": 3}],
    "mask_bands": [{"ranges": [(1000, 1020)]}],
    "moving_average": [{"window": 4}],
    "normalize": [{"method": method} for method in ("l2", "area", "max", "range")],
    "remove_baseline": [{}, {"method": "arpls", "smoothness": 1e3, "max_iter": 3}],
    "remove_continuum": [{}, {"interpolation": "spline", "quantity": "absorbance"}],
    "resample": [{"to": GRID, "method": method} for method in ("spline", "pchip", "linear")],
    "resample_fwhm": [{"to": GRID}],
    "resample_response": [{"response": gaussian_response([1000, 1150], 30, POSITIONS)}],
    "savgol": [{"window": 7, "deriv": 1}, {"window": "35 nm", "edges": "fit"}],
    "transfer": [{"source": STANDARDS, "target": STANDARDS**1.1, "window": 5}],
    "trim": [{"start": 950, "stop": 1200}],
}


def upper_hull(x, y):
    """The upper hull by Qhull, closed below by two deep corners."""
    ends = [[x.min(), y.min() - 1], [x.max(), y.min() - 1]]
    vertices = ConvexHull(np.vstack([np.column_stack([x, y]), ends])).vertices
    vertices = sorted(vertices[vertices < x.size], key=lambda vertex: x[vertex])
    return np.interp(x, x[vertices], y[vertices])


def fmm_spline(x, y):
    """The spline whose third derivative at each end is that of the cubic through four points."""
    order = np.argsort(x)
    x, y = x[order], y[order]
    ends = [[(3, 6 * np.polyfit(x[part] - x[part][0], y[part], 3)[0])] for part in np.s_[:4, -4:]]
    return make_interp_spline(x, y, bc_type=ends)
