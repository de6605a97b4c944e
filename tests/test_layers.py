"""Imports point down the layers, and heavy libraries wait until they are needed."""

import ast
import subprocess
import sys

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "spectrax"
MODULES = sorted(PACKAGE.rglob("*.py"))
FACES = 3
LAYERS = {"kernels": 0, "core": 1, "transforms": 2, "selection": 2, "io": 2, "datasets": 2}
LAYERS["_version"] = 0


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import would hide its layer"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(parts):
    return LAYERS.get(parts[1], FACES) if len(parts) > 1 else FACES


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_imports_point_down(path):
    own = layer(path.relative_to(ROOT).with_suffix("").parts)
    for parts in (name.split(".") for name in imports(path)):
        assert parts[0] != "spectrax" or layer(parts) <= own, f"imports {'.'.join(parts)}"
        assert own > 0 or parts[0] not in ("xarray", "dask", "pandas")


def test_importing_loads_no_library_that_xarray_does_not():
    program = """
import sys, xarray
before = set(sys.modules)
import spectrax
print(*{name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert set(done.stdout.decode().split()) <= {"spectrax", "numpy"}
