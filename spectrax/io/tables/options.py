"""What the caller of `read_table` has settled."""

from collections.abc import Container, Iterable, Sequence
from typing import Any, NamedTuple

from spectrax.core.checks import flag, listed, one_of, shown, whole_number
from spectrax.io.tables.headers import BandChoice
from spectrax.io.tables.numerals import MISSING, Notation, stated_notation

Column = str | int
ColumnChoice = Column | Sequence[Column] | None

# The arguments that say where the parts of a table are.
PLACING = "header_line", "bands", "sample_column", "axis_column", "value_column"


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
    sheet: str | int | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    na_values: Any = ()
    dayfirst: bool | None = None
    keep_totals: bool = False

    def checked(self) -> "Options":
        """Refuse what no table could suit, and list what may be an iterator."""
        if self.layout is not None:
            one_of("layout", self.layout, ("rows", "columns", "long"))
        line, bands, markers = self.header_line, self.bands, self.na_values
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {shown(self.decimal)}.")
        is_one = isinstance(markers, str) or not isinstance(markers, Iterable)
        return self._replace(
            header_line=None if line is None else whole_number("header_line", line, 1),
            bands=bands if isinstance(bands, str | None) else list(bands),
            na_values=[markers] if is_one else list(markers),
            dayfirst=None if self.dayfirst is None else flag("dayfirst", self.dayfirst),
            keep_totals=flag("keep_totals", self.keep_totals),
        )

    @property
    def notation(self) -> Notation:
        """How numbers are written, as far as the caller has said."""
        return stated_notation(self.decimal, self.na_values)

    @property
    def suit_saved(self) -> bool:
        """Whether they leave the layout and the notation to the file."""
        is_free = all(getattr(self, name) is None for name in PLACING)
        has_own_notation = self.decimal == "," or self.notation.missing != MISSING
        return is_free and self.layout in (None, "rows") and not has_own_notation

    def columns(
        self, argument: str, names: Sequence[str], headers: Sequence[str] = ()
    ) -> list[int]:
        """The columns that an argument picks: by name, by header with units, or by position."""
        choice = getattr(self, argument)
        if choice is None:
            return []
        found = []
        for column in choice if isinstance(choice, list | tuple) else [choice]:
            if column in names:
                found.append(names.index(column))
            elif column in headers:
                found.append(headers.index(column))
            elif isinstance(column, int) and -len(names) <= column < len(names):
                found.append(column % len(names))
            else:
                named = f"one of {listed(names, 8)} or " if any(names) else ""
                raise ValueError(
                    f"{argument} must be {named}a position from 0 to {len(names) - 1}; "
                    f"got {shown(column)}."
                )
        return found

    def label_column(self, names: Sequence[str], allowed: Container[int]) -> int | None:
        """The column of a wide table that `sample_column` picks, if it was given."""
        chosen = self.columns("sample_column", names)
        if chosen and (len(chosen) > 1 or chosen[0] not in allowed):
            raise ValueError(
                "sample_column must be one column that is not a band; "
                f"got {shown(self.sample_column)}."
            )
        return chosen[0] if chosen else None
