"""The scales that a property may be fitted on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Scale(NamedTuple):
    """A rising function of y, its inverse, and the values that it takes."""

    function: Callable[[np.ndarray], np.ndarray]
    inverse: Callable[[np.ndarray], np.ndarray]
    domain: str

    def to_fitted(self, y: np.ndarray) -> np.ndarray:
        """From y's own units; not finite outside the `domain`."""
        with np.errstate(all="ignore"):
            return self.function(y)

    def to_own(self, fitted: np.ndarray) -> np.ndarray:
        """Back to y's own units."""
        with np.errstate(over="ignore"):
            return self.inverse(fitted)


def _square(root: np.ndarray) -> np.ndarray:
    return np.maximum(root, 0) ** 2


TRANSFORMS = {
    "log": Scale(np.log, np.exp, "above 0"),
    "log1p": Scale(np.log1p, np.expm1, "above -1"),
    "sqrt": Scale(np.sqrt, _square, "of at least 0"),
}


def scale_of(transform: str | None) -> Scale:
    """The scale that the argument `transform` names."""
    return TRANSFORMS[transform] if transform else Scale(np.asarray, np.asarray, "")
