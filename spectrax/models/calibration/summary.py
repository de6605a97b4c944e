"""A calibration in a few lines of text."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from spectrax.core.recipes.recipe import Recipe
from spectrax.core.recipes.step import summarise
from spectrax.models.calibration.figures import figures_of_merit
from spectrax.models.calibration.member import Member
from spectrax.models.calibration.recipes import spelled

_SETTINGS = "n_components", "width", "ridge"


def summary(validation: xr.Dataset, members: Sequence[Member], n_tried: int) -> str:
    """What was fitted, and how well it did in cross-validation."""
    about = validation.attrs
    figures = figures_of_merit(validation["measured"].values, validation["predicted"].values)
    n, rmse, r2, rpiq = (figures[name].item() for name in ("n", "rmse", "r2", "rpiq"))
    scale = f", fitted on the {about['transform']} scale" if about["transform"] else ""
    some = f" of {n:,} drawn at random" if n < about["n_fitted"] else ""
    error = f"{rmse:.4g} {about['y_units']}".strip()
    caution = f"The error of a winner among {n_tried:,} is" if n_tried > 1 else "That may be"
    return "\n".join(
        [
            f"Calibration of {about['y'] or 'y'} by {about['method']}, on {about['n_fitted']:,} "
            f"spectra{scale}",
            *(_line(member, is_blend=about["method"] == "auto") for member in members),
            f"Cross-validation{some}, in {len(set(validation['fold'].values.tolist())):,} folds: "
            f"RMSE {error}, R² {r2:.3f}, RPIQ {rpiq:.2f}",
            f"{caution} optimistic: report score() on other samples.",
        ]
    )


def _line(member: Member, is_blend: bool) -> str:
    fitted = member.fitted
    setting: dict[str, Any] = {
        name: float(fitted.attrs[name]) for name in _SETTINGS if name in fitted.attrs
    }
    if member.name == "local":
        most = int(setting["n_components"])
        setting = {
            "neighbours": min(int(fitted["neighbours"]), fitted.sizes["spectrum"]),
            "n_components": (min(int(fitted["fewest"]), most), most),
        }
    share = f"{float(fitted['weight']):.1%} " if is_blend else ""
    recipe = spelled(member.treatment.recipe or Recipe())
    return f"  {share}{member.name} ({summarise(setting)}), recipe: {recipe}"
