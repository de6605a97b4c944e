"""A kernel runs whatever has become of its cache."""

import importlib.util

import numba
import pytest

from spectrax.kernels import jit


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a kernel as a new process would, and return whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "cached.py").write_text("def double(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("cached", tmp_path / "cached.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

    def run():
        compiled = jit._compile(module.double, reorder=False)
        assert compiled(21) == 42
        return bool(compiled.stats.cache_hits)

    return run


def zeroed_within(content):
    start = len(content) // 8
    return content[:start] + bytes(512) + content[start + 512 :]


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
@pytest.mark.parametrize("damage", [lambda content: b"", lambda c: c[:-20], zeroed_within])
def test_a_damaged_entry_is_compiled_and_cached_anew(run, tmp_path, suffix, damage):
    assert not run()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [False, True]


def test_a_cache_that_cannot_be_written_is_done_without(run, tmp_path):
    run()
    for file in list(tmp_path.rglob("*.nb?")):
        file.unlink()
        file.mkdir()
    assert not run()


def test_a_change_to_a_module_of_helpers_is_noticed(run, tmp_path):
    (tmp_path / "helpers.py").write_text("FACTOR = 2\n")
    assert [run(), run()] == [False, True]
    (tmp_path / "helpers.py").write_text("FACTOR = 3\n")
    assert [run(), run()] == [False, True]
