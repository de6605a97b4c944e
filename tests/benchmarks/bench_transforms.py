"""Transforms on 50,000 × 700 spectra, against a copy of the values."""

import functools
import tracemalloc

import numpy as np
import xarray as xr
from scipy import signal

import spectrax as spx
from tests.benchmarks.measure import Row, best_time, best_times
from tests.benchmarks.spectra import library, soil

GRID = np.arange(1110, 2490, 5.0)
RECIPE = spx.Recipe().correct_splices([1400, 1830]).savgol(11).snv().bin_bands(5)

# Each transform, and the most copies that it may take.
WORK = {
    "snv": (lambda x: x.spx.snv(), 1.1),
    "msc": (lambda x: x.spx.msc(), 1.3),
    "detrend": (lambda x: x.spx.detrend(), 1.1),
    "savgol(11)": (lambda x: x.spx.savgol(11), 1.1),
    "moving_average(11)": (lambda x: x.spx.moving_average(11), 1.1),
    "gap_derivative(1, 11, 5)": (lambda x: x.spx.gap_derivative(1, 11, 5), 1.1),
    "bin_bands(5)": (lambda x: x.spx.bin_bands(5), 1.5),
    "correct_splices": (lambda x: x.spx.correct_splices([1400, 1830]), 1.5),
    "resample_fwhm to 5 nm": (lambda x: x.spx.resample_fwhm(GRID), 1.1),
    "spline resample to 5 nm": (lambda x: x.spx.resample(GRID), 1.3),
    "remove_continuum": (lambda x: x.spx.remove_continuum(), 5),
    "remove_baseline": (lambda x: x.spx.remove_baseline(), 5),
    "apply: splices, savgol, snv, bins": (lambda x: x.spx.apply(RECIPE), 1.25),
    "difference": (lambda x: x.spx.difference(), None),
    "emsc": (lambda x: x.spx.emsc(), None),
    "normalize": (lambda x: x.spx.normalize(), None),
    "autoscale": (lambda x: x.spx.autoscale(), None),
    "to_reflectance": (lambda x: x.spx.to_reflectance(), None),
    "whittaker": (lambda x: x.spx.whittaker(), None),
}


def variants(spectra):
    """The same spectra in the forms that might be slower."""
    cube = np.ascontiguousarray(spectra.values.T).reshape(-1, 250, 200)
    coords = {"wavelength": spectra.wavelength}
    yield "float32", spectra.astype(np.float32)
    yield (
        "band-first cube",
        xr.DataArray(cube, coords, ("wavelength", "y", "x"), attrs=spectra.attrs),
    )
    yield "masked bands", spectra.spx.mask_bands((1500, 1550), (1900, 2000))
    yield (
        "0.5% scattered NaN",
        spectra.where(np.random.default_rng(0).random(spectra.shape) > 0.005),
    )


def extra_memory(work, spectra):
    """The peak of what is allocated beyond the output, as a share of the input."""
    tracemalloc.start()
    result = work(spectra)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - result.nbytes) / spectra.nbytes


def small_savgol():
    spectra = soil()
    for deriv in (0, 1):
        ours, theirs = best_times(
            lambda deriv=deriv: spectra.spx.savgol(11, deriv=deriv),
            lambda deriv=deriv: signal.savgol_filter(spectra.values, 11, 2, deriv, 2.0),
            repeats=30,
        )
        work = f"savgol(11, deriv={deriv}) on 825 × 700"
        yield Row(work, ours / theirs, "× scipy's time", at_most=1, note=f"{ours * 1e3:.1f} ms")


def rows():
    yield from small_savgol()
    spectra = library()
    others = dict(variants(spectra))
    for name, (work, limit) in WORK.items():
        copy, plain = best_times(spectra.values.copy, functools.partial(work, spectra))
        yield Row(name, plain / copy, "copies", limit, note=f"{plain * 1e3:.0f} ms")
        if limit is not None:
            costs = {k: best_time(functools.partial(work, v)) / plain for k, v in others.items()}
            note = ", ".join(f"{variant} {cost:.1f}" for variant, cost in costs.items())
            yield Row("… its slowest variant", max(costs.values()), "× that", 2, note=note)
    memory = {name: extra_memory(work, spectra) for name, (work, _) in WORK.items()}
    worst = max(memory, key=memory.get)
    yield Row("Memory beyond the output, at most", memory[worst], "× input", 0.1, note=worst)
