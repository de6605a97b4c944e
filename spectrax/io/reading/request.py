"""What the caller of `read` asked for."""

from typing import Any, NamedTuple

from spectrax.io.formats.format import Format
from spectrax.io.formats.table import FORMAT as TABLE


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
        """An option of tables alone, such as `value_column`, asks for an export's own columns."""
        if found.is_table and self.format is None and self.options:
            return TABLE if TABLE.options.intersection(self.options) - found.options else found
        return found

    def options_for(self, entry: Format) -> dict[str, Any]:
        """In a mixture of formats, each gets the options that it knows."""
        return {key: value for key, value in self.options.items() if key in entry.options}
