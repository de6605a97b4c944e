"""The same numbers on a cluster of worker processes, even when one of them dies."""

import os
import signal

import cloudpickle
import dask
import numpy as np
import pytest
import xarray as xr

import spectrax as spx

distributed = pytest.importorskip("distributed")

LIBRARY = spx.datasets.simulate(400)
both_formats = pytest.mark.parametrize("name", ["out.nc", "out.zarr"])


def preprocess(spectra):
    return spectra.spx.savgol(11, deriv=1).spx.msc().spx.bin_bands(5).spx.autoscale()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # this port opens even without a dashboard
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path_factory.mktemp("workers"),
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster) as client:
        client.wait_for_workers(2)
        yield client


@both_formats
def test_a_library_is_read_fitted_and_saved_over_itself(client, tmp_path, capsys, name):
    path = tmp_path / name
    LIBRARY.spx.save(path)
    clean = preprocess(spx.read(path, chunks=70))
    with spx.set_options(progress=True):
        clean.spx.save(path, overwrite=True)
    xr.testing.assert_identical(spx.read(path), preprocess(LIBRARY))
    assert "Saving" in capsys.readouterr().err
    assert os.listdir(tmp_path) == [name]
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0


def test_a_selector_picks_the_same_samples(client):
    picks = spx.datasets.simulate(400, chunks=70).spx.snv().spx.kennard_stone(15)
    expected = LIBRARY.spx.snv().spx.kennard_stone(15)
    np.testing.assert_array_equal(picks.calibration, expected.calibration)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@both_formats
def test_a_save_outlives_a_worker(client, tmp_path, name):
    victim, test_process = tmp_path / "victim", os.getpid()

    def die_once_others_have_written(values):
        has_output = any(tmp_path.glob(".*/spectra/c/*/0"))
        if has_output and not victim.exists() and os.getpid() != test_process:
            victim.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return values

    workers = client.run(os.getpid).values()
    lazy = spx.datasets.simulate(400, chunks=20)
    lazy.data = lazy.data.map_blocks(die_once_others_have_written, meta=lazy.data)
    lazy.spx.save(tmp_path / name)
    assert int(victim.read_text()) in workers
    xr.testing.assert_identical(spx.read(tmp_path / name), LIBRARY)
    assert sorted(os.listdir(tmp_path)) == [name, "victim"]


@both_formats
def test_a_task_that_fails_leaves_the_old_output(client, tmp_path, name):
    LIBRARY.spx.save(tmp_path / name)
    lazy = spx.datasets.simulate(400, seed=1, chunks=50)
    lazy.data = lazy.data.map_blocks(
        lambda values, block_id: values * (1 // (5 - block_id[0])), meta=lazy.data
    )
    with pytest.raises(ZeroDivisionError):
        lazy.spx.save(tmp_path / name, overwrite=True)
    xr.testing.assert_identical(spx.read(tmp_path / name), LIBRARY)


def test_netcdf_is_saved_under_the_process_scheduler(tmp_path):
    with dask.config.set(scheduler="processes", num_workers=1):
        spx.datasets.simulate(400, chunks=150).spx.save(tmp_path / "out.nc")
    xr.testing.assert_identical(spx.read(tmp_path / "out.nc"), LIBRARY)


def test_fitted_arrays_are_in_the_graph_once():
    recipe = LIBRARY.spx.msc().spx.recipe
    lazy = spx.datasets.simulate(400, chunks=20).spx.apply(recipe)
    (optimised,) = dask.optimize(lazy.data)
    # Pickled one by one, as the scheduler sends them, so that no task can lean on another's copy.
    sizes = [len(cloudpickle.dumps(task)) for task in dict(optimised.dask).values()]
    assert len(sizes) > 20
    assert sum(size > recipe[0].fitted["reference"].nbytes for size in sizes) == 1
