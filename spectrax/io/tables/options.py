"""What the caller of `read_table` has settled."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from spectrax.core.checks import listed, shown
from spectrax.io.tables.headers import BandChoice
from spectrax.io.tables.numerals import MISSING, Notation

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

    @property
    def suit_saved(self) -> bool:
        """Whether they leave the layout and the notation to the file."""
        about_layout = self.header_line, self.bands, self.sample_column, self.axis_column
        is_free = all(choice is None for choice in (*about_layout, self.value_column))
        has_own_notation = self.notation.decimal == "," or self.notation.missing != MISSING
        return is_free and self.layout in (None, "rows") and not has_own_notation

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
