import inspect

import pytest

import spectrax as spx
from spectrax.io.formats.registry import format_named
from spectrax.io.tables.options import Options

READERS = {name.removeprefix("read_"): f for name, f in vars(spx).items() if name[:5] == "read_"}


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


@pytest.mark.parametrize("name", READERS)
def test_a_shortcut_has_the_defaults_of_read_and_its_format(name):
    entry = format_named(name)
    own = Options._field_defaults if name == "table" else defaults(entry.parse or entry.open)
    known = defaults(spx.read) | own | {"metadata": True, "properties": True}
    assert defaults(READERS[name]).items() <= known.items()


@pytest.mark.parametrize("name", READERS)
def test_a_shortcut_passes_on_every_argument(name, monkeypatch):
    monkeypatch.setattr("spectrax.io.readers.read", lambda paths, **given: given)
    given = {key: object() for key in (*defaults(READERS[name]), "errors")}
    assert READERS[name]("path", **given) == given | {"format": name}
