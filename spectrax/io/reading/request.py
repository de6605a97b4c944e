"""What the caller of `read` asked for."""

from typing import Any, NamedTuple

from spectrax.io.formats.format import Format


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

    def options_for(self, entry: Format) -> dict[str, Any]:
        """In a mixture of formats, each gets the options that it knows."""
        return {key: value for key, value in self.options.items() if key in entry.options}
