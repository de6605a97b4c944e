"""The main job from end to end, told in a few lines."""

import itertools
from pathlib import Path

import numpy as np
import xarray as xr

import spectrax as spx
from spectrax.cli.commands import described, picks_table
from spectrax.core.axis import Axis, find_axis
from spectrax.core.changes.witnesses import some_spectra
from spectrax.core.recipes.noise import wild_bands

_FOLDER = "spectrax-demo"
_MOST_PICKS, _SAMPLES_A_PICK = 100, 5
_RANDOM_DRAWS = 20
_WATER_BANDS = (1350, 1450), (1790, 1960), (2400, 2500)


def demo(file: str | None) -> None:
    """Preprocess spectra, choose calibration samples, and save them in a new folder."""
    spectra = spx.datasets.simulate(1000) if file is None else spx.read(file)
    print(f"Read       {described(spectra)} ({file or 'simulated soils'})", flush=True)
    axis = find_axis(spectra, ordered=False)
    count = spectra.size // len(axis)
    if count < 4 or len(axis) < 7:
        raise ValueError("The demo needs at least 4 spectra of 7 bands. Give it a table or folder.")

    clean = spx.apply(spectra, _recipe(spectra, axis))
    steps = ", then ".join(step.name for step in clean.spx.recipe)
    print(f"Cleaned    by {steps}: corrected for scatter, then a first derivative", flush=True)

    k = max(2, min(_MOST_PICKS, count // _SAMPLES_A_PICK))
    picks = spx.kennard_stone(clean, k, n_components=0.99)
    assert picks.scores is not None
    components = picks.scores.sizes["component"]
    print(f"Selected   {k} by Kennard-Stone, on the {components} components that explain 99%")

    ours, random = _coverage(picks.scores, picks.calibration_positions)
    print(
        f"Coverage   no sample is over {ours:.2f} from a pick (Mahalanobis distance). "
        f"Random picks leave {np.median(random):.2f};\n"
        f"{'':11}the selection covers better than {(ours < random).sum()} of {random.size} draws"
    )

    folder = _new_folder()
    spx.save(picks.split(clean)[0], folder / "calibration.nc")
    picks_table(picks).to_csv(folder / "picks.csv", index=False)
    clean.spx.recipe.save(folder / "recipe.json")
    print(f"Saved      calibration.nc, picks.csv and recipe.json in {folder}/")


def _recipe(spectra: xr.DataArray, axis: Axis) -> spx.Recipe:
    steps = np.diff(axis.positions)
    is_ordered = (steps > 0).all() or (steps < 0).all()
    recipe = spx.Recipe() if is_ordered else spx.Recipe().merge_overlaps()
    is_reflectance = spectra.attrs.get("quantity") == "reflectance" and axis.units == "nm"
    if is_reflectance and wild_bands(some_spectra(spectra, axis.dim)).size:  # outdoor scans
        recipe = recipe.mask_bands(*_WATER_BANDS)
    return recipe.snv().savgol(11 if len(axis) > 30 else 3, deriv=1)


def _coverage(scores: xr.DataArray, chosen: np.ndarray) -> tuple[float, np.ndarray]:
    """How far the worst-covered sample is from a pick: for these picks, and for random ones."""
    from scipy.spatial import KDTree

    points = scores.transpose(..., "component").values.reshape(-1, scores.sizes["component"])
    points = points / np.nanstd(points, axis=0, ddof=1)
    present = points[np.isfinite(points).all(axis=1)]

    def reach(picked: np.ndarray) -> float:
        return KDTree(picked).query(present)[0].max()

    rng = np.random.default_rng(0)
    draws = [rng.choice(present, chosen.size, replace=False) for _ in range(_RANDOM_DRAWS)]
    return reach(points[chosen]), np.array([reach(draw) for draw in draws])


def _new_folder() -> Path:
    for number in itertools.count(1):
        folder = Path(_FOLDER if number == 1 else f"{_FOLDER}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder
