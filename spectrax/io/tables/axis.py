"""A column of band positions."""

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.tables.body import SECOND_TABLE, Columns
from spectrax.io.tables.declared import Declared
from spectrax.io.tables.headers import families, read_positions
from spectrax.io.tables.numerals import are_decimals, is_number
from spectrax.io.tables.options import Options
from spectrax.io.tables.sheet import Sheet


def read_axis(
    sheet: Sheet,
    rows: np.ndarray,
    cells: list[str],
    columns: Columns,
    declared: Declared,
    options: Options,
) -> tuple[np.ndarray, Declared]:
    """Read the axis, whose cells may be written like headers and declare as much."""
    if (
        not is_number(cells[0])
        and (found := families(cells))
        and len(found[0].columns) == len(cells)
    ):
        cells, declared = found[0].numerals, declared.over(found[0].declared)
    if not (are_decimals(cells) or all(map(is_number, cells))):
        wrong = next(index for index, cell in enumerate(cells) if not is_number(cell))
        raise ValueError(
            f"{sheet.place(rows[wrong])} has {shown(cells[wrong], 40)} where a band position "
            "should be. Correct or remove the row, or name the right column with axis_column=. "
            + SECOND_TABLE
        )
    declared = declared.agreed(options.units, options.quantity)
    return read_positions(cells, columns.notation, declared.units), declared
