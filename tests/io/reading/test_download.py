import contextlib
import functools
import gzip
import http.server
import shutil
import threading
import time

import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from tests.io.formats.writers import SAMPLES, asd, write


class Handler(http.server.SimpleHTTPRequestHandler):
    """Serves a folder, and misbehaves on a few paths."""

    def do_GET(self):
        with contextlib.suppress(ConnectionError):
            getattr(self, f"serve_{self.path[1:]}", super().do_GET)()

    def begin(self, status=200, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def serve_silence(self):
        time.sleep(1)

    def serve_trickle(self):
        self.begin()
        for _ in range(200):
            self.wfile.write(b"1")
            time.sleep(0.02)

    def serve_flood(self):
        self.begin()
        for _ in range(1000):
            self.wfile.write(bytes(10_000))

    def serve_boast(self):
        self.begin(Content_Length=10**12)

    def serve_half(self):
        self.begin(Content_Length=2000)
        self.wfile.write(asd())

    def serve_moved(self):
        self.begin(302, Location="/leaf.asd")

    def serve_private(self):
        self.begin(200 if self.headers["Authorization"] == "Basic bWU6YSBi" else 401)
        self.wfile.write(asd())

    def serve_loop(self):
        self.begin(302, Location="/loop")

    def log_message(self, *arguments):
        pass


@pytest.fixture
def url(tmp_path, monkeypatch):
    """The address of a server on this machine, which serves `tmp_path`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(Handler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("name", ["leaf.asd", "soil.0", "cube.hdr", "cube.img", "a.csv", "a b.nc"])
@pytest.mark.parametrize("chunks", [None, 1])
def test_a_url_reads_as_the_file_does(tmp_path, url, name, chunks):
    if name.startswith("a"):
        spx.datasets.simulate(2).spx.save(tmp_path / name)
    else:
        sample = name.replace(".img", ".hdr")
        write(tmp_path / sample, SAMPLES[sample])
    spectra = spx.read(f"{url}/{name}?key=1", chunks=chunks)
    xr.testing.assert_identical(spectra, spx.read(tmp_path / name))
    assert (spectra.chunks is None) == (chunks is None)


@pytest.mark.parametrize("chunks", [None, 2])
def test_packed_files_on_the_web(tmp_path, url, chunks):
    write(tmp_path / "leaf.sig.gz", gzip.compress(SAMPLES["leaf.sig"]))
    fetched = spx.read([f"{url}/leaf.sig.gz"] * 2, chunks=chunks)
    xr.testing.assert_identical(fetched, spx.read([tmp_path / "leaf.sig.gz"] * 2))
    write(tmp_path / "cut.asd.gz", gzip.compress(asd()[:500]))
    with pytest.raises(ValueError, match=f"Cannot read {url}/cut.asd.gz as ASD"):
        spx.read(f"{url}/cut.asd.gz")

    simulated = spx.datasets.simulate(3)
    simulated.spx.save(tmp_path / "a.zarr")
    shutil.make_archive(tmp_path / "a.zarr", "zip", tmp_path, "a.zarr")
    for reader in (spx.read, spx.read_zarr):
        xr.testing.assert_identical(reader(f"{url}/a.zarr.zip", chunks=chunks), simulated)


def test_urls_and_files_in_one_list(tmp_path, url):
    path = write(tmp_path / "leaf.asd", asd())
    spectra = spx.read([f"{url}/moved", path], chunks=2)
    assert spectra.sample.values.tolist() == ["moved", "leaf"]
    np.testing.assert_array_equal(*spectra.values)


def test_a_login_in_the_url(url):
    assert spx.read(f"{url.replace('//', '//me:a%20b@')}/private").shape == (1, 6)
    with pytest.raises(ValueError, match="answered 401"):
        spx.read(f"{url}/private")


def test_zarr_goes_through_fsspec(tmp_path, url):
    simulated = spx.datasets.simulate(3)
    simulated.spx.save(tmp_path / "a.zarr")
    xr.testing.assert_identical(spx.read(f"{url}/a.zarr", chunks=2), simulated)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("absent", "answered 404"),
        ("silence", "timed out after 0.3 s"),
        ("trickle", "timed out"),
        ("flood", "limit of 50,000 bytes; raise max_bytes="),
        ("boast", "limit of 50,000 bytes"),
        ("half", "truncated after 605 of 2,000 bytes"),
        ("loop", "answered 302"),
    ],
)
def test_a_bad_server(url, path, message):
    timeout = 0.3 if "timed out" in message else 30
    with pytest.raises(ValueError, match=f"{url}/{path}: .*{message}"):
        spx.read(f"{url}/{path}", timeout=timeout, max_bytes=50_000)


def test_errors_name_the_url_but_not_its_secret(tmp_path, url):
    write(tmp_path / "cut.asd", asd()[:500])
    with pytest.raises(ValueError, match=f"Cannot read {url}/cut.asd as ASD") as error:
        spx.read(f"{url.replace('//', '//me:secret@')}/cut.asd?token=secret")
    assert "secret" not in str(error.value)


@pytest.mark.parametrize(("reader", "name"), [(spx.read_table, "a.csv"), (spx.read_netcdf, "a.nc")])
def test_readers_of_tables_and_netcdf_take_urls(url, tmp_path, reader, name):
    spx.datasets.simulate(3).spx.save(tmp_path / name)
    fetched = reader(f"{url}/{name}", chunks=2, timeout=5)
    assert fetched.chunks == ((2, 1), (700,))
    xr.testing.assert_identical(fetched, reader(tmp_path / name))
    with pytest.raises(ValueError, match="larger than the limit"):
        reader(f"{url}/{name}", max_bytes=100)
