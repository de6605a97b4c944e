"""What the commands share: reading their inputs, and printing tables."""

import io
import os
import sys
import warnings
from typing import Any

import pandas as pd
import xarray as xr

import spectrax as spx
from spectrax.core.checks import warn
from spectrax.core.files import local_path


def print_table(table: pd.DataFrame) -> None:
    """Print a CSV table; in UTF-8, like a saved one, if its labels would not survive otherwise."""
    text = table.to_csv(index=False, lineterminator="\n")
    if isinstance(sys.stdout, io.TextIOWrapper):
        try:
            text.encode(sys.stdout.encoding)
        except UnicodeEncodeError:
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text, end="")


def check_not_an_input(output: str, paths: list[str], **reading: Any) -> None:
    """Keep a second run from reading the first one's output along with the same inputs."""
    from spectrax.io.reading.sources import list_sources

    target = local_path(output)
    if not target.exists():
        return
    sources = list_sources(paths)
    same = [s for s in sources if os.path.exists(s.location) and target.samefile(s.location)]
    if not same or len(sources) == 1:
        return
    if not any(source.is_found for source in same):
        warn(
            f"The output {output} is also one of the inputs. If it was made from the others, "
            "their spectra are now in it twice: run again without it among the inputs."
        )
    elif _holds_spectra(output, **reading):
        raise ValueError(
            f"The output {output} lies among the inputs, and would be read as one of them. "
            "Delete it or move it first, or save in another folder."
        )


def _holds_spectra(path: str, **reading: Any) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            read_paths([path], **reading)
    except (TypeError, ValueError):
        return False
    return True


def prepared(paths: list[str], recipe: str | None, **reading: Any) -> xr.DataArray:
    """The spectra, after the recipe in the file `recipe`."""
    steps = None if recipe is None else spx.Recipe.load(recipe)
    spectra = read_paths(paths, **reading)
    return spectra if steps is None else spx.apply(spectra, steps)


def read_paths(paths: list[str], options: list[tuple[str, Any]], **flags: Any) -> xr.DataArray:
    """The spectra, lazily where the format allows it."""
    given = {name: value for name, value in flags.items() if value is not None}
    return spx.read(
        paths[0] if len(paths) == 1 else paths, **{"chunks": "auto", **given, **dict(options)}
    )
