import hashlib
import http.server
import threading

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import spectrax as spx
from spectrax.datasets import _nirsoil

pooch = pytest.importorskip("pooch")
pytest.importorskip("rdata")

CONTENT = b"stands in for the published file"


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """A server on loopback in place of the real address, and an empty cache."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            self.send_response(server.status)
            self.end_headers()
            self.wfile.write(server.content)

        def log_message(self, *arguments):
            pass

    server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.status, server.content = 0, 200, CONTENT
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(_nirsoil, "_URL", f"http://127.0.0.1:{server.server_port}/NIRsoil.RData")
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("SPECTRAX_DATA", raising=False)
    yield server
    server.shutdown()
    server.server_close()


def test_real_file_is_downloaded_once_and_equals_the_table(server, shared):
    server.content = (shared / "data" / "NIRsoil.RData").read_bytes()
    soil = spx.datasets.nirsoil()
    xr.testing.assert_identical(spx.datasets.nirsoil(), soil)
    table = spx.datasets.nirsoil(shared / "data" / "nirsoil.csv")
    xr.testing.assert_allclose(table, soil, rtol=1e-15, atol=0)  # the table has 15 digits
    assert server.requests == 1
    assert_array_equal(soil.wavelength, np.arange(1100, 2500, 2))
    assert (soil.sel(sample=1).Nt, soil.train.sum(), soil.quantity) == (0.3, 618, "absorbance")


def test_damaged_cache_is_fetched_again(server, monkeypatch):
    monkeypatch.setattr(_nirsoil, "_SHA256", hashlib.sha256(CONTENT).hexdigest())
    _nirsoil._kept_or_downloaded().write_bytes(b"cut")
    assert _nirsoil._kept_or_downloaded().read_bytes() == CONTENT
    _nirsoil._kept_or_downloaded()
    assert server.requests == 2


@pytest.mark.parametrize(
    ("status", "limit", "cause"), [(200, 1000, "SHA256"), (503, 1000, "503"), (200, 10, "limit")]
)
def test_failed_download_says_how_to_supply_the_file(
    server, monkeypatch, tmp_path, status, limit, cause
):
    server.status = status
    monkeypatch.setattr(_nirsoil, "_MOST_BYTES", limit)
    with pytest.raises(OSError, match=f"{cause}.*path=.*SPECTRAX_DATA"):
        spx.datasets.nirsoil()
    assert not list((tmp_path / "cache").iterdir())


def test_supplied_file_needs_no_download(server, monkeypatch, tmp_path):
    simulated = spx.datasets.simulate(825).round(2)
    properties = {name: ("sample", np.ones(825)) for name in ("Nt", "Ciso", "CEC", "train")}
    simulated.assign_coords(properties).spx.save(tmp_path / "nirsoil.csv")
    monkeypatch.setenv("SPECTRAX_DATA", str(tmp_path))
    for soil in (spx.datasets.nirsoil(), spx.datasets.nirsoil(tmp_path)):
        assert_array_equal(soil, simulated)
        assert_array_equal(soil.sample, np.arange(1, 826))
    assert server.requests == 0


def test_wrong_files(tmp_path):
    with pytest.raises(FileNotFoundError, match="NIRsoil.RData"):
        spx.datasets.nirsoil(tmp_path)
    for name, content in [("NIRsoil.RData", "junk"), ("other.csv", "id,400,402\na,1,2\n")]:
        (tmp_path / name).write_text(content)
        with pytest.raises(ValueError, match=f"{name}.*not NIRsoil"):
            spx.datasets.nirsoil(tmp_path / name)
