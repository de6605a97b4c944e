import os
import stat

import pytest

from spectrax.core import files
from spectrax.core.files import replacing


def make_store(path, text):
    path.mkdir()
    (path / "zarr.json").write_text(text)


@pytest.fixture(params=["atomic", "two steps"])
def store(request, tmp_path, monkeypatch):
    """An existing store, on a file system with or without an atomic swap."""
    if request.param == "two steps":
        monkeypatch.setattr(files, "_exchange", lambda first, second: False)
    make_store(tmp_path / "out", "old")
    return tmp_path / "out"


def test_a_store_is_replaced_whole(store):
    (store / "chunk").touch()
    with replacing(store, True) as aside:
        make_store(aside, "new")
        assert (store / "zarr.json").read_text() == "old"
    assert [path.name for path in store.parent.rglob("*")] == ["out", "zarr.json"]
    assert (store / "zarr.json").read_text() == "new"


def test_a_failed_second_rename_puts_the_old_store_back(tmp_path, monkeypatch):
    def rename(source, target, real=os.rename):
        if source.name.endswith("partial"):
            raise OSError("no rename")
        real(source, target)

    monkeypatch.setattr(files, "_exchange", lambda first, second: False)
    monkeypatch.setattr(os, "rename", rename)
    make_store(tmp_path / "out", "old")
    with pytest.raises(OSError, match="no rename"), replacing(tmp_path / "out", True) as aside:
        make_store(aside, "new")
    assert os.listdir(tmp_path) == ["out"]
    assert (tmp_path / "out" / "zarr.json").read_text() == "old"


def test_a_path_taken_during_the_write_is_kept(tmp_path):
    def race():
        with replacing(tmp_path / "out") as aside:
            aside.write_text("ours")
            (tmp_path / "out").write_text("theirs")

    with pytest.raises(FileExistsError, match="overwrite=True"):
        race()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["theirs"]


def test_links_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    with replacing(link, True) as aside:
        aside.write_text("new")
    assert link.is_symlink()
    assert (real.read_text(), stat.S_IMODE(real.stat().st_mode)) == ("new", 0o600)


@pytest.mark.parametrize("name", ["https://a.org/a.nc", "s3://bucket/a", "zip::a.zip"])
def test_a_protocol_makes_a_url(name):
    assert files.is_url(name)


@pytest.mark.parametrize("name", ["C://data//a.nc", r"C:\data\a.nc", "a.nc", "runs/a::b.nc"])
def test_drives_and_odd_names_are_not_urls(name):
    assert not files.is_url(name)
