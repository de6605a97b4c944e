"""What the module of a format states about it."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrax.io.formats.spectrum import Spectrum


class Format(NamedTuple):
    """A file format, which has either `parse` or `open`.

    ``parse(data, quantity, *, ...)`` turns a file's bytes into spectra. ``open(path, *, chunks,
    quantity, units, ...)`` gives a whole array, for files that may not fit in memory. Their further
    keywords are the format's options.
    """

    name: str  # for format=, which also takes the suffixes and aliases
    title: str  # for messages
    suffixes: str
    recognises: Callable[[bytes, str], bool]  # from a file's first bytes and its path
    parse: Callable[..., list[Spectrum]] | None = None
    open: Callable[..., xr.DataArray] | None = None
    aliases: str = ""
    more_options: tuple[str, ...] = ()  # those that `open` takes as **options
    is_table: bool = False  # text that is read as a plain table if the caller describes it as one
    # The units that the format implies for these positions, where neither file nor caller says.
    usual_units: Callable[[np.ndarray], str | None] | None = None
    # Whether xarray gets it without engine="spectrax", or a function that tells from the path.
    for_xarray: bool | Callable[[str], bool] = True
    # Opens ``(path, quantity, units, ...)`` for xarray, to be read as far as it is indexed.
    open_unread: Callable[..., xr.DataArray] | None = None

    @property
    def options(self) -> frozenset[str]:
        """The keywords that `read` passes on to this format."""
        return _options(self.parse or self.open, self.more_options)


@functools.cache
def _options(reader: Any, more: tuple[str, ...]) -> frozenset[str]:
    parameters = inspect.signature(reader).parameters.values()
    names = {parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY}
    return frozenset(names.union(more) - {"chunks", "quantity", "units"})
