"""Tables that could be read both ways, and the question that settles each."""

import pytest

from spectrax.io.tables.layout import decision

BANDS = [1100, 1102, 1104, 1106, 1108, 1110]
NUMBERS = [201, 205, 209, 213, 217, 221]  # of samples, as evenly spaced as bands


def table(corner, across, down):
    rows = [[first, *(0.3 + 0.01 * (n % 3) for n in range(len(across)))] for first in down]
    return "".join(",".join(map(str, row)) + "\n" for row in [[corner, *across], *rows])


def written(pattern, numbers):
    return [pattern.format(number) for number in numbers]


SPIKE = table(BANDS[2], [5000, 6000, 7000], BANDS[3:])  # values that look like positions
LONG_AXIS = list(range(1100, 1300, 2))
TIES = {
    "_is_it_a_series_from_zero": table("wavelength", LONG_AXIS, [0, 5, 10, 15]),
    "_is_the_row_a_property": "Sample,a,b,c\n" + table("Temp", [200, 300, 400], BANDS),
    "_is_an_axis_named": table("wavelength", NUMBERS, BANDS),
    "_is_the_header_among_data": table("a", "bcd", BANDS[:2]) + SPIKE,
    "_do_the_headers_count": table("", written("S{}", range(1, 7)), BANDS),
    "_do_the_headers_say_band": table("", written("{}nm", BANDS), NUMBERS),
    "_are_there_ids_down": table("", BANDS, range(1, 7)),
    "_are_there_doses": table("day", [10, 20, 30], BANDS),
    "_are_the_headers_names": table("", written("S{}", NUMBERS), BANDS),
    "_does_the_corner_head_a_column": table("plot", BANDS, NUMBERS),
    "_which_looks_like_an_axis": table("", [201, 205, 230, 231, 260, 299], BANDS),
    "_are_few_rows_numbered": table("", BANDS, [201, 202, 203]),
}


@pytest.mark.parametrize("question", [each.__name__ for each in decision._TIE_BREAKS])
def test_each_question_settles_a_table_that_the_earlier_ones_leave_open(
    read, monkeypatch, question
):
    assert read(TIES[question]).wavelength.values.tolist() in (BANDS, LONG_AXIS)

    earlier = decision._TIE_BREAKS[: decision._TIE_BREAKS.index(getattr(decision, question))]
    monkeypatch.setattr(decision, "_TIE_BREAKS", earlier)
    with pytest.raises(ValueError, match="could hold the band positions"):
        read(TIES[question])


def test_a_tie_that_no_question_settles_is_left_to_the_caller(read):
    text = table("", BANDS, NUMBERS)
    with pytest.raises(ValueError, match="Pass layout='rows'"):
        read(text)
    assert read(text, layout="rows").wavelength.values.tolist() == BANDS
    assert read(text, layout="columns").wavelength.values.tolist() == NUMBERS
