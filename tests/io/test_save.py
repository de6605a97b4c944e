"""Whatever stops a save, the old output stays whole and nothing half-written can be read."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest
import xarray as xr

import spectrax as spx
from spectrax.core.files import replacing

OLD = spx.datasets.simulate(3, seed=9)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture(params=["nc", "zarr", "csv"])
def path(request, tmp_path):
    """An earlier output."""
    path = tmp_path / f"out.{request.param}"
    OLD.spx.save(path)
    return path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def unchanged(path):
    """Fails the test unless the output's folder ends as it began."""
    before = contents(path.parent)
    yield
    assert contents(path.parent) == before


def test_an_existing_path_is_refused_before_any_work(path, unchanged):
    with pytest.raises(ValueError, match=f"{path.name} already exists.*overwrite=True"):
        failing(ZeroDivisionError).spx.save(path)
    with pytest.raises(TypeError, match="overwrite must be True or False"):
        OLD.spx.save(path, overwrite="no")


@pytest.mark.parametrize("name", ["thesis.zarr", "thesis.nc", "thesis.csv"])
def test_overwrite_never_deletes_a_folder_that_is_not_a_store(tmp_path, name):
    (tmp_path / name).mkdir()
    (tmp_path / name / "draft.txt").write_text("years of work")
    with pytest.raises(FileExistsError, match="not a Zarr store"):
        OLD.spx.save(tmp_path / name, overwrite=True)
    assert (tmp_path / name / "draft.txt").read_text() == "years of work"


@pytest.mark.parametrize(
    ("name", "message"),
    [("out.txt", r"\.nc, \.zarr or \.csv"), ("no/out.nc", "no folder"), ("a://b.zarr", "URL")],
)
def test_unusable_paths_are_explained(tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=message):
        OLD.spx.save(name)


def test_spectra_can_be_saved_over_their_own_source(path):
    (spx.read(path, chunks=1) + 1).spx.save(path, overwrite=True)
    xr.testing.assert_allclose(spx.read(path), OLD + 1)
    assert os.listdir(path.parent) == [path.name]


def failing(error):
    """Lazy spectra in which one chunk fails while another is still being computed."""

    def chunk(values, block_id):
        time.sleep(0.02 if block_id[0] % 2 else 0.1)
        if block_id[0] % 2:
            raise error
        return values

    spectra = spx.datasets.simulate(8, chunks=2)
    return spectra.copy(data=spectra.data.map_blocks(chunk, meta=spectra.data))


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_a_failing_chunk_leaves_nothing_behind(path, unchanged, error):
    with pytest.raises(error):
        failing(error).spx.save(path, overwrite=True)
    time.sleep(0.15)  # for the chunk that Dask left running


@posix_only
def test_ctrl_c_leaves_nothing_behind(path, unchanged):
    def interrupt_once_writing():
        written = 0
        while written < 10**6:
            time.sleep(0.01)
            with contextlib.suppress(FileNotFoundError):  # Zarr renames its files too
                written = sum(file.stat().st_size for file in path.parent.rglob("*"))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt_once_writing, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            spx.datasets.simulate(100_000, chunks=500).spx.save(path, overwrite=True)
    finally:
        signal.signal(signal.SIGINT, previous)


@posix_only
@pytest.mark.parametrize("chunks", [None, 100])
@pytest.mark.parametrize("room", [100, 100_000])
def test_a_full_disk_leaves_nothing_behind(path, unchanged, chunks, room):
    import resource

    spectra = spx.datasets.simulate(300, chunks=chunks)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def save_with_little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            spectra.spx.save(path, overwrite=True)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    with pytest.raises(OSError, match="too large|disk"):
        save_with_little_room()


KILLED = """
import itertools, os, signal, sys
import dask, spectrax as spx

def chunk(values, calls=itertools.count()):
    if next(calls) == 1:
        os.kill(os.getpid(), signal.SIGKILL)
    return values

spectra = spx.datasets.simulate(4500, chunks=1500)
dask.config.set(scheduler="synchronous")
spectra.data = spectra.data.map_blocks(lambda values: chunk(values), meta=spectra.data)
spectra.spx.save(sys.argv[1], overwrite=True)
"""


@posix_only
def test_a_killed_save_leaves_the_old_output_and_nothing_else_that_opens(path):
    before = contents(path.parent)
    assert subprocess.run([sys.executable, "-c", KILLED, path]).returncode == -signal.SIGKILL
    assert before.items() <= contents(path.parent).items()
    (leftover,) = set(path.parent.iterdir()) - {path}
    if path.suffix != ".csv":
        with pytest.raises(ValueError, match="did not finish"):
            spx.read(leftover)
        with pytest.raises(ValueError, match="did not finish|cannot be read"):
            spx.read(shutil.move(leftover, path.with_stem("renamed")))
    (OLD + 1).spx.save(path, overwrite=True)
    xr.testing.assert_allclose(spx.read(path), OLD + 1)


def test_the_leftover_of_a_killed_csv_save_is_refused(tmp_path):
    with replacing(tmp_path / "out.csv") as aside:
        aside.write_text("sample,400,410,420\na,0.1,0.2,0.3\n")
        with pytest.raises(ValueError, match="did not finish"):
            spx.read(aside)


@pytest.mark.parametrize("chunks", [None, 2])
@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_progress_is_shown_only_when_wanted(tmp_path, capsys, name, chunks):
    for wanted in (None, True):
        with spx.set_options(progress=wanted):
            spx.datasets.simulate(4, chunks=chunks).spx.save(tmp_path / name, overwrite=True)
        assert ("Saving" in capsys.readouterr().err) == bool(wanted)
