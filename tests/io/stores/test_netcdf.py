"""NetCDF beside xarray's own use of it. What could crash runs in a process of its own."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from xarray.backends.file_manager import FILE_CACHE
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

import spectrax as spx

HELD_OPEN = """
import netCDF4, xarray as xr, spectrax as spx
spectra = spx.datasets.simulate(4).assign_coords(site=("sample", list("abcd")))
spectra.to_netcdf("a.nc", group="lab/dry")
spectra.spx.pca(2).save("ours.nc")
xr.load_dataset("ours.nc").drop_encoding().assign(note="text").to_netcdf("pca.nc")
held = xr.open_dataarray("a.nc", group="lab/dry"), xr.open_dataset("pca.nc")
for turn in range(6):
    xr.testing.assert_equal(spx.read("a.nc", chunks=[None, 2][turn % 2]), spectra)
    spx.PCA.load("pca.nc")
    others = [netCDF4.Dataset(f"{n}.nc", "w") for n in range(turn % 3)]  # to reuse freed memory
    for file in (netCDF4.Dataset("a.nc"), netCDF4.Dataset("pca.nc"), *others):
        file.close()
xr.testing.assert_equal(held[0], spectra)
"""

THREADS = """
import dask, xarray as xr, spectrax as spx
spectra = spx.datasets.simulate(200)
spectra.spx.save("in.nc")
with dask.config.set(scheduler="threads", num_workers=4):
    for turn in range(3):
        spx.read("in.nc", chunks=5).to_netcdf("theirs.nc")
        with xr.open_dataarray("theirs.nc", chunks={"sample": 5}) as lazy:
            lazy.spx.save("ours.nc", overwrite=True)
xr.testing.assert_equal(spx.read("ours.nc"), spectra)
"""


# Which of its two locks xarray takes first is left to chance.
OTHER_ORDER = f"""
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK as lock
lock.locks = lock.locks[::-1]
{THREADS}"""


@pytest.mark.parametrize(
    "program", [HELD_OPEN, THREADS, OTHER_ORDER], ids=["held open", "threads", "other order"]
)
def test_nothing_crashes_beside_xarray(tmp_path, program):
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, timeout=180
    )
    assert done.returncode == 0, done.stderr


def test_files_are_opened_and_closed_under_the_lock_of_xarray(tmp_path, monkeypatch):
    locked = []

    def watch(method):
        def watched(*arguments, **keywords):
            locked.append(all(lock.locked() for lock in NETCDF4_PYTHON_LOCK.locks))
            return method(*arguments, **keywords)

        monkeypatch.setattr(xr.backends.CachingFileManager, method.__name__, watched)

    watch(xr.backends.CachingFileManager.acquire_context)
    watch(xr.backends.CachingFileManager.close)
    spx.datasets.simulate(4, chunks=2).spx.save(tmp_path / "a.nc")
    spx.read(tmp_path / "a.nc", chunks=2).compute()
    assert set(locked) == {True}


def test_no_file_is_left_for_the_garbage_collector_to_close(tmp_path):
    """It would do so without the lock."""
    spx.datasets.simulate(4).to_netcdf(tmp_path / "a.nc")
    before = set(FILE_CACHE)
    lazy = spx.read(tmp_path / "a.nc", chunks=2)
    lazy.spx.snv().spx.save(tmp_path / "b.nc")
    assert set(FILE_CACHE) <= before


def test_strings_of_any_shape_are_read(tmp_path):
    spectra = spx.datasets.simulate(2).assign_coords(
        sample=np.array(["Öl", ""], object), operator="Ada"
    )
    spectra.to_netcdf(tmp_path / "a.nc")
    back = spx.read(tmp_path / "a.nc")
    assert (back.sample.values.tolist(), back.operator.item()) == (["Öl", ""], "Ada")
