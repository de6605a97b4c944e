"""Transforms against the fastest peer that installs, on 50,000 × 700 spectra."""

import warnings

import spectral
from chemotools import baseline, scatter, smooth
from scipy import interpolate, signal

from tests.benchmarks.bench_transforms import GRID
from tests.benchmarks.measure import Row, best_time
from tests.benchmarks.spectra import library


def faster(work, peer_name, ours, peer, at_least, repeats=3):
    """Ours is the best of 5, and the peer's the best of `repeats`, as some take half a minute."""
    with warnings.catch_warnings(action="ignore"):
        theirs = best_time(peer, repeats, warm_up=False)
    note = f"{peer_name} took {theirs:.3g} s"
    return Row(work, theirs / best_time(ours), f"× {peer_name}", at_least=at_least, note=note)


def rows():
    spectra = library()
    x, positions = spectra.values, spectra.wavelength.values
    reflectance = spectra.spx.to_reflectance()

    def sklearn_style(transformer):
        return lambda: transformer.fit_transform(x)

    yield faster(
        "savgol(11)",
        "scipy",
        lambda: spectra.spx.savgol(11),
        lambda: signal.savgol_filter(x, 11, 2),
        2.5,
    )
    yield faster(
        "spline resample to 5 nm",
        "scipy",
        lambda: spectra.spx.resample(GRID),
        lambda: interpolate.make_interp_spline(positions, x, axis=1)(GRID),
        15,
    )
    yield faster(
        "snv", "chemotools", spectra.spx.snv, sklearn_style(scatter.StandardNormalVariate()), 5
    )
    yield faster(
        "msc",
        "chemotools",
        spectra.spx.msc,
        sklearn_style(scatter.MultiplicativeScatterCorrection()),
        3,
    )
    yield faster(
        "emsc",
        "chemotools",
        spectra.spx.emsc,
        sklearn_style(scatter.ExtendedMultiplicativeScatterCorrection(order=2)),
        8,
    )
    yield faster(
        "remove_continuum",
        "spectral",
        reflectance.spx.remove_continuum,
        lambda: spectral.remove_continuum(reflectance.values, positions),
        3,
        repeats=1,
    )
    yield faster(
        "whittaker",
        "chemotools",
        spectra.spx.whittaker,
        sklearn_style(smooth.WhittakerSmooth(lam=100)),
        5,
    )
    yield faster(
        'remove_baseline("asls")',
        "chemotools",
        lambda: spectra.spx.remove_baseline("asls"),
        sklearn_style(baseline.AsLs(lam=1e6, penalty=0.01, nr_iterations=50)),
        25,
        repeats=1,
    )
