"""Run the notebooks on this interpreter: python .ci/notebooks.py [--write] [WORD...].

Each runs in an empty temporary folder. It fails if a cell does, or if an output holds a warning or
a local path. The files change only with --write, which stores the outputs.
"""

import argparse
import base64
import io
import json
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
SECONDS_PER_CELL = 600


def reason_to_skip(notebook):
    if not any("nirsoil(" in cell.source for cell in notebook.cells if cell.cell_type == "code"):
        return None
    if not os.environ.get("SPECTRAX_DATA"):
        return "it needs NIRsoil, and SPECTRAX_DATA is not set"
    folder = Path(os.environ["SPECTRAX_DATA"])
    if not any((folder / name).is_file() for name in ("NIRsoil.RData", "nirsoil.csv")):
        return "it needs NIRsoil, which is not in SPECTRAX_DATA"
    return None


def execute(notebook):
    with tempfile.TemporaryDirectory() as folder:
        # With no kernels to look among, Jupyter starts the interpreter that runs this script.
        kernel = AsyncKernelManager(
            kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
        )
        if os.name == "posix":  # sockets in the private folder, and no open port
            kernel.transport, kernel.ip = "ipc", str(Path(folder, "kernel"))
        client = NotebookClient(
            notebook, kernel, timeout=SECONDS_PER_CELL, record_timing=False, coalesce_streams=True
        )
        client.execute(cwd=folder, cleanup_kc=True)


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def shrink_figures(notebook):
    """Store each figure with a palette, which takes about a third of the space."""
    for data in (output.get("data", {}) for output in outputs_of(notebook)):
        if "image/png" in data:
            image, small = Image.open(io.BytesIO(base64.b64decode(data["image/png"]))), io.BytesIO()
            paletted = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
            paletted.save(small, "png", optimize=True)
            data["image/png"] = base64.b64encode(small.getvalue()).decode()


def stray_outputs(notebook):
    """Yield what a reader should not meet: anything on stderr, a local path or address."""
    places = [
        f"{place}{os.sep}" for place in (ROOT, sys.prefix, Path.home(), tempfile.gettempdir())
    ]
    local = re.compile("|".join(map(re.escape, [*places, "127.0.0.1", "localhost"])))
    for output in outputs_of(notebook):
        data = output.get("data", {"text": output.get("text")})
        text = json.dumps([value for kind, value in data.items() if kind != "image/png"])
        if output.get("name") == "stderr" or local.search(text):
            yield text[:500]


def run(path, write):
    """Run one notebook, say how it went, and return whether that was well."""
    notebook = nbformat.read(path, as_version=4)
    if reason := reason_to_skip(notebook):
        print(f"{path.name}: skipped, because {reason}")
        return True
    start, metadata = time.perf_counter(), dict(notebook.metadata)
    try:
        execute(notebook)
    except CellExecutionError as error:
        print(f"{path.name}: FAILED\n{error}")
        return False
    if stray := list(stray_outputs(notebook)):
        print(f"{path.name}: FAILED, with a warning or a local path in", *stray, sep="\n  ")
        return False
    if write:
        notebook.metadata = metadata
        shrink_figures(notebook)
        nbformat.write(notebook, path)
    print(f"{path.name}: ran in {time.perf_counter() - start:.0f} s")
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="store the outputs in the files")
    parser.add_argument("words", nargs="*", help="run only the notebooks with one in their name")
    arguments = parser.parse_args()
    paths = sorted((ROOT / "notebooks").glob("*.ipynb"))
    paths = [path for path in paths if any(w in path.name for w in arguments.words or [""])]
    if not paths:
        parser.error("no notebook matches")
    if data := os.environ.get("SPECTRAX_DATA"):  # the notebooks run in another folder
        os.environ["SPECTRAX_DATA"] = str(Path(data).expanduser().resolve())
    os.environ.pop("MPLBACKEND", None)  # any but Jupyter's own would show no figures
    passed = [run(path, arguments.write) for path in paths]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
