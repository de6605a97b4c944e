"""The path of files through `read`: list them, identify and read each, report, and join."""

import contextlib
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.changes.marks import marked
from spectrax.core.files import is_url
from spectrax.core.streaming.progress import progress_bar
from spectrax.io.reading.identify import identify, is_downloadable
from spectrax.io.reading.join import join
from spectrax.io.reading.outcome import Outcome, failure, read_file
from spectrax.io.reading.report import report
from spectrax.io.reading.request import Request
from spectrax.io.reading.sources import Source, list_sources
from spectrax.io.reading.stack import Stacks, stack_up


def read_all(paths: Any, request: Request) -> xr.DataArray:
    """Read `paths` into one array."""
    sources = list_sources(paths)
    outcomes, stacks = _read_each(sources, request)
    report(outcomes, request)  # first, as a file that failed may be why the others do not join
    return marked(join([each for each in outcomes if each.is_read], stacks, request))


def _read_each(sources: list[Source], request: Request) -> tuple[list[Outcome], Stacks]:
    """What came of each source. Parsed spectra go to a stack at once, which frees their bytes."""
    outcomes: list[Outcome] = []
    stacks: Stacks = {}
    n_read = 0
    bar = progress_bar(len(sources), "Reading", "file", is_shown=not sources[0].is_alone)
    with bar as advance, np.errstate(all="ignore"):  # damaged numbers overflow; references can be 0
        for number, source in enumerate(sources, 1):
            outcome = _read_one(source, request)
            stack_up(stacks, outcome, request, file=n_read, files_left=len(sources) - number)
            outcomes.append(outcome._replace(spectra=()))
            n_read += outcome.is_read
            advance()
    return outcomes, stacks


def _read_one(source: Source, request: Request) -> Outcome:
    is_on_web = is_url(source.location) and is_downloadable(source, request.format)
    entry = None
    try:
        with _downloaded(source, request) if is_on_web else contextlib.nullcontext(source) as file:
            entry, head = identify(file, request.format)
            if entry is None:
                return Outcome(source)
            entry = request.format_for(entry)
            return read_file(source, file.location, head, entry, request)
    except (ValueError, OSError) as error:
        return failure(source, entry, error)


@contextlib.contextmanager
def _downloaded(source: Source, request: Request) -> Iterator[Source]:
    """A download of the source, which lasts as long as the context."""
    from spectrax.io.reading.download import Limits, download

    with tempfile.TemporaryDirectory(prefix="spectrax-") as folder:
        path = download(source.location, folder, Limits(request.timeout, request.max_bytes))
        try:
            yield Source(path)
        except ValueError as error:
            raise ValueError(str(error).replace(path, source.name)) from None
