"""From what the caller passes to `read`, to the files that it stands for and their labels."""

import glob
import os
import re
from collections.abc import Iterable, Sequence, Set
from typing import Any, NamedTuple

from spectrax.core.checks import shown
from spectrax.io.formats.envi_header import data_of
from spectrax.io.formats.registry import is_zarr

_DIGITS = re.compile(r"([0-9]+)")
_LONGEST_NUMBER = 24


class NothingThere(FileNotFoundError, ValueError):
    """A path or pattern that names no file."""


class Source(NamedTuple):
    """A file, store or URL. One that was only `found` in a folder or by a pattern may be stray."""

    location: str
    found: bool = False


class Files:
    """The files that were read, by number: their paths, and names and labels to tell them apart."""

    def __init__(self, paths: Sequence[str]) -> None:
        self.paths = paths
        self.names = _short_names(paths)
        self._labels = _without_extensions(self.names)

    def label(self, file: int, place: int | None = None) -> str:
        """A label for the only spectrum in a file, or for the one at `place`."""
        return self._labels[file] if place is None else f"{self._labels[file]}_{place + 1}"


def is_url(location: str) -> bool:
    return "://" in location and bool(re.match(r"[A-Za-z][-+.\w:]+://", location))


def public_form(url: str) -> str:
    """The URL for a message: its query or user part may hold a secret."""
    return re.sub(r"(?<=//)[^/]*@", "", re.split(r"[?#]", url)[0], count=1)


def list_sources(paths: Any) -> list[Source]:
    """A list keeps its order; folders, patterns and sets are put in natural order."""
    if isinstance(paths, str | bytes | os.PathLike):
        locations = [_location(paths)]
    elif isinstance(paths, Iterable) and not hasattr(paths, "read"):
        locations = list(map(_location, paths))
    else:
        locations = [_location(paths)]
    if not locations:
        raise ValueError("paths is empty; give at least one file, folder, pattern or URL.")
    if isinstance(paths, Set):
        locations.sort(key=_natural_key)
    return _without_envi_twins([source for location in locations for source in _expand(location)])


def _location(path: Any) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(
            f"paths must be a file, folder, pattern or URL, or a list of them; got {shown(path)}."
        )
    location = os.fsdecode(path)
    if location.startswith("file://"):
        from urllib.request import url2pathname

        return url2pathname(location.removeprefix("file://"))
    return os.path.expanduser(location)


def _expand(location: str) -> list[Source]:
    if is_url(location) or os.path.isfile(location):
        return [Source(location)]
    if os.path.isdir(location):
        if is_zarr(location):
            return [Source(location)]
        prefix = os.path.join(location, "")
        matches = [prefix + name for name in sorted(os.listdir(location), key=_natural_key)]
        problem = f"The folder {location} is empty."
    elif glob.has_magic(location):
        matches = sorted(glob.glob(location, recursive=True), key=_natural_key)
        problem = f"No file matches the pattern {location}."
        if "**" in location:  # it has been into the folders already
            matches = [path for path in matches if not os.path.isdir(path) or is_zarr(path)]
            stores = tuple(os.path.join(path, "") for path in matches if os.path.isdir(path))
            matches = [path for path in matches if not path.startswith(stores)]
    elif os.path.exists(location):
        raise ValueError(f"{location} is not a regular file or a folder.")
    else:
        return [Source(location)]  # reported with the other files that cannot be read
    if not matches:
        raise NothingThere(problem)
    return [Source(path, True) for path in matches]


def _natural_key(path: str) -> str:
    """Orders leaf2 before leaf10, whatever the letter case."""
    parts = _DIGITS.split(path.casefold())
    parts[1::2] = [digits.zfill(_LONGEST_NUMBER) for digits in parts[1::2]]
    return "".join(parts) + "\0" + path


def _without_envi_twins(sources: list[Source]) -> list[Source]:
    """Keep one of each ENVI header and its data file, which stand for the same spectra."""
    headers = [source.location for source in sources if source.location.endswith((".hdr", ".HDR"))]
    twins = set(map(data_of, headers))
    return [source for source in sources if source.location not in twins] if twins else sources


def _short_names(paths: Sequence[str]) -> list[str]:
    """The name of each file, with as much of its folder as it takes to tell the files apart."""
    names = [path.rstrip(os.sep).rpartition(os.sep)[2] for path in paths]
    if len(set(names)) == len(set(paths)):
        return names
    paths = list(map(os.path.abspath, paths))
    common = os.path.commonpath(list(map(os.path.dirname, paths)))
    return [path[len(common) :].lstrip(os.sep).replace(os.sep, "/") for path in paths]


def _without_extensions(names: Sequence[str]) -> list[str]:
    """An extension stays if it is a number, or tells two files apart."""
    parts = [name.rpartition(".") for name in names]
    stems = [
        stem if stem and not suffix.isdecimal() and "/" not in suffix else name
        for name, (stem, _, suffix) in zip(names, parts, strict=True)
    ]
    return stems if len(set(stems)) == len(set(names)) else list(names)
