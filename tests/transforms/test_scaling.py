import numpy as np
import pytest

from tests.support import assert_close
from tests.transforms.examples import reflectance, with_holes

SPECTRA = with_holes(reflectance(30))
MEAN, SPREAD = SPECTRA.mean("sample"), SPECTRA.std("sample", ddof=1)


def test_statistics_use_the_valid_values():
    assert_close(SPECTRA.spx.center(), SPECTRA - MEAN)
    assert_close(SPECTRA.spx.autoscale(), (SPECTRA - MEAN) / SPREAD)
    assert_close(SPECTRA.spx.block_scale(variance=5), SPECTRA / SPREAD / 4)
    assert_close(SPECTRA.spx.block_scale("soft"), SPECTRA / SPREAD / 80**0.25)
    assert_close((SPECTRA.spx.block_norm(3) ** 2).sum(), 3)


def test_a_large_offset_costs_no_more_than_its_own_rounding():
    assert_close((SPECTRA + 1e7).spx.autoscale(), SPECTRA.spx.autoscale(), 1e-7)


def test_a_constant_band_is_left_unscaled():
    spectra = SPECTRA.copy()
    spectra[:, 3] = 0.1
    scaled = spectra.spx.autoscale()
    assert (scaled[:, 3] == 0).all()
    assert_close((spectra + 1).spx.apply(scaled.spx.recipe)[:, 3], np.ones(30))


def test_masked_bands_do_not_count_in_a_block():
    masked, dropped = (SPECTRA.spx.mask_bands((900, 995), drop=drop) for drop in (False, True))
    assert_close(masked.spx.block_scale()[:, 20:], dropped.spx.block_scale())


def test_what_cannot_be_scaled():
    with pytest.raises(ValueError, match="at least two"):
        SPECTRA[0].spx.autoscale()
    with pytest.raises(ValueError, match="sum of squares is 0"):
        (0 * SPECTRA).spx.block_norm()
