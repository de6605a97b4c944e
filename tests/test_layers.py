"""Imports point down the layers and make no circle, and heavy libraries wait until needed."""

import ast
import graphlib
import subprocess
import sys

import pytest

from spectrax.io.formats import registry
from tests.support import ROOT

KERNELS, CORE, DRAWING, OPERATIONS, FACES = range(5)
LAYERS = {"_version": KERNELS, "kernels": KERNELS, "core": CORE, "plots": DRAWING}
LAYERS |= dict.fromkeys(("transforms", "selection", "models", "io", "datasets"), OPERATIONS)
LAYERS["laboratory"] = OPERATIONS
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "spectrax").rglob("*.py"))
}


def imported_by(source):
    """The modules that a source imports anywhere: in functions and for type checkers too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import would hide its layer"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in SOURCES else node.module for name in names)


IMPORTS = {name: set(imported_by(path.read_bytes())) for name, path in SOURCES.items()}
IMPORTS[registry.__name__] |= {f"spectrax.io.formats.{name}" for name in registry._MODULES}


def layer(module):
    return LAYERS.get([*module.split("."), ""][1], FACES)


def circle_in(imports, within="", depth=None):
    """A circle among the modules `within` a package, or among its folders at a `depth`."""
    graph = {}
    for module, others in imports.items():
        own, *places = (".".join(name.split(".")[:depth]) for name in (module, *others))
        graph.setdefault(own, set()).update(p for p in places if p != own and p.startswith(within))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("module", SOURCES)
def test_imports_point_down(module):
    own = layer(module)
    for other in IMPORTS[module]:
        library = other.partition(".")[0]
        assert library != "spectrax" or (other in SOURCES and layer(other) <= own), other
        assert own > KERNELS or library not in ("xarray", "dask", "pandas")
        assert own == DRAWING or library != "matplotlib"


@pytest.mark.parametrize(
    ("within", "depth"),
    [("spectrax", None), ("spectrax.", 2), ("spectrax.io.", 3)],
    ids=["modules", "folders", "parts of io"],
)
def test_imports_make_no_circle(within, depth):
    assert circle_in(IMPORTS, within, depth) is None


@pytest.mark.parametrize(
    "source",
    ["def late():\n import spectrax.models.pca", "if TYPING: from spectrax.models import pca"],
)
def test_a_hidden_circle_would_be_found(source):
    imports = IMPORTS | {"spectrax.plots.scores": set(imported_by(source))}
    assert {"spectrax.plots.scores", "spectrax.models.pca"} <= set(circle_in(imports))


def test_the_tests_mirror_the_folders():
    def folders(root, pattern):
        return {path.parent.relative_to(root) for path in root.rglob(pattern)}

    assert folders(ROOT / "tests", "test_*.py") == folders(ROOT / "spectrax", "__init__.py")


def test_importing_loads_no_library_that_xarray_does_not():
    program = """
import sys, xarray
before = set(sys.modules)
import spectrax
print(*{name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert set(done.stdout.decode().split()) <= {"spectrax", "numpy"}
