"""What the caller of `read` asked for."""

from typing import Any, NamedTuple

from spectrax.io.formats.format import Format
from spectrax.io.formats.table import FORMAT as TABLE
from spectrax.io.tables.options import PLACING


class Request(NamedTuple):
    """The arguments of `read`, once checked."""

    format: Format | None
    chunks: Any
    quantity: str | None
    units: str | None
    to: Any
    skips_errors: bool
    timeout: float
    max_bytes: float
    options: dict[str, Any]

    def format_for(self, found: Format) -> Format:
        """To describe the layout of an export is to ask for its columns as they stand."""
        is_described = found.is_table and any(
            self.options.get(name) is not None for name in ("layout", *PLACING)
        )
        return TABLE if is_described else found

    def options_for(self, entry: Format) -> dict[str, Any]:
        """In a mixture of formats, each gets the options that it knows."""
        return {key: value for key, value in self.options.items() if key in entry.options}
