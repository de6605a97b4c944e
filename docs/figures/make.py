"""Draw the figures of the README and the manual, all from simulated spectra.

Run with: python docs/figures/make.py
"""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import spectrax as spx

FOLDER = Path(__file__).parent


def panels(titles, width=3.5, height=2.8, **sharing):
    figure = Figure(figsize=(width * len(titles), height), dpi=100, layout="constrained")
    axes = figure.subplots(1, len(titles), squeeze=False, **sharing)[0]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, size="medium")
    return axes


def save(name, axes):
    """Write the figure with a palette, which takes about a third of the space."""
    full = io.BytesIO()
    axes[0].figure.savefig(full)
    paletted = Image.open(full).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
    paletted.save(FOLDER / f"{name}.png", optimize=True)


def compare(name, stages, **sharing):
    """A panel for each stage, in which a spectrum keeps its colour."""
    axes = panels(stages, **sharing)
    for ax, spectra in zip(axes, stages.values(), strict=True):
        for spectrum in spectra:
            spectrum.spx.plot(ax=ax, linewidth=1.1)
    save(name, axes)


def overview():
    raw = spx.datasets.simulate(400)
    clean = raw.spx.msc().spx.savgol(11, deriv=1)
    titles = ["Simulated soil spectra", "After MSC and a derivative", "Kennard-Stone's picks"]
    axes = panels(titles, width=3.7, height=3.2)
    raw[:60].spx.plot(ax=axes[0])
    clean[:60].spx.plot(ax=axes[1])
    clean.spx.kennard_stone(25, n_components=2).plot(ax=axes[2])
    save("overview", axes)


def preprocessing():
    few = spx.datasets.simulate(4, seed=3)
    noisy = few[:1].spx.trim(2100, 2420)
    noisy = noisy + np.random.default_rng(0).normal(0, 0.002, noisy.shape)
    stages = {
        "Simulated, with added noise": noisy,
        "moving_average(21)": noisy.spx.moving_average(21),
        "savgol(21)": noisy.spx.savgol(21),
    }
    compare("smoothing", stages, sharex=True, sharey=True)

    stages = {"savgol(11, deriv=1)": few.spx.savgol(11, deriv=1)}
    stages["savgol(21, deriv=2)"] = few.spx.savgol(21, deriv=2)
    compare("derivatives", {"Simulated": few} | stages)
    compare("scatter", {"Simulated": few, "msc()": few.spx.msc(), "detrend()": few.spx.detrend()})

    reflectance = few.spx.to_reflectance()
    stages = {"continuum()": reflectance.spx.continuum()}
    stages["remove_continuum()"] = reflectance.spx.remove_continuum()
    compare("continuum", {"Simulated": reflectance} | stages)

    stages = {"mask_bands((1850, 1980))": few.spx.mask_bands((1850, 1980))}
    stages["resample_fwhm(..., fwhm=80)"] = few.spx.resample_fwhm(range(1220, 2400, 40), fwhm=80)
    compare("bands", {"Simulated": few} | stages, sharex=True, sharey=True)


def plotting():
    library = spx.datasets.simulate(20_000, chunks=5000)
    axes = panels(["60 simulated spectra", "20,000 simulated spectra"], width=5.3, height=3.2)
    library[:60].spx.snv().spx.plot(hue="carbon", ax=axes[0])
    library.spx.plot(ax=axes[1])
    save("spectra", axes)

    axes = panels(["Scores of simulated spectra", "Their outliers"], width=5.3, height=3.6)
    library[:300].spx.snv().spx.pca(4).plot(ax=axes, hue="carbon")
    save("pca", axes)

    axes = panels(["", "Simulated spectra", ""], width=4, height=3.6)
    library[:150].spx.calibrate("carbon", recipes="auto").plot(ax=axes)
    save("calibration", axes)


if __name__ == "__main__":
    overview()
    preprocessing()
    plotting()
