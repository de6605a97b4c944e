"""What the caller of `read_table` has settled."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from spectrax.core.checks import listed, shown
from spectrax.io.tables.headers import BandChoice
from spectrax.io.tables.numerals import Notation

Column = str | int
ColumnChoice = Column | Sequence[Column] | None


class Options(NamedTuple):
    """The arguments of `read_table`, which says what they mean."""

    quantity: str | None = None
    units: str | None = None
    chunks: Any = None
    layout: str | None = None
    header_line: int | None = None
    bands: BandChoice = None
    sample_column: ColumnChoice = None
    axis_column: Column | None = None
    value_column: ColumnChoice = None
    notation: Notation = Notation()
    dayfirst: bool | None = None
    keep_totals: bool = False

    def columns(self, argument: str, names: Sequence[str]) -> list[int]:
        """The columns that an argument picks, by header or by position from 0."""
        choice = getattr(self, argument)
        if choice is None:
            return []
        found = []
        for column in choice if isinstance(choice, list | tuple) else [choice]:
            if column in names:
                found.append(names.index(column))
            elif isinstance(column, int) and -len(names) <= column < len(names):
                found.append(column % len(names))
            else:
                headers = f"one of {listed(names, 8)} or " if any(names) else ""
                raise ValueError(
                    f"{argument} must be {headers}a position from 0 to {len(names) - 1}; "
                    f"got {shown(column)}."
                )
        return found
