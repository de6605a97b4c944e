import numpy as np
import pytest

import spectrax as spx
from spectrax.cli import main
from tests.support import assert_close

WATER = (1350, 1450), (1790, 1960), (2400, 2500)
SOUND = spx.datasets.simulate(8).spx.to_reflectance()


def outdoors():
    scans = SOUND.copy()
    noisy = scans.sel(wavelength=slice(1820, 1900))
    noisy[:] = np.random.default_rng(0).normal(0, 30, noisy.shape)
    return scans


@pytest.mark.parametrize("name", ["snv", "msc", "detrend", "normalize", "remove_baseline"])
@pytest.mark.parametrize("lazy", [False, True])
def test_wild_water_bands_are_told_of_until_they_are_masked(name, lazy):
    step, scans = getattr(spx, name), outdoors().chunk() if lazy else outdoors()
    with pytest.warns(UserWarning, match=f"wild values between 18.*dominate {name}.*mask_bands"):
        step(scans).compute()
    assert_close(step(scans.spx.mask_bands(*WATER)), step(SOUND.spx.mask_bands(*WATER)))


def test_percentages_are_not_wild():
    for units in ("%", "1"):
        assert_close((100 * SOUND).assign_attrs(units=units).spx.snv(), SOUND.spx.snv())


def test_the_demo_masks_them(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    outdoors().spx.save("field.nc")
    main(["demo", "field.nc"])
    assert not capsys.readouterr().err
    found = spx.read("spectrax-demo/calibration.nc")
    assert float(abs(found).max()) < 0.2
