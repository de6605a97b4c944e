"""The quantity of a table in which only some columns state one."""

import pytest

from tests.io.tables.support import A, B, X, check, columns


def test_the_quantity_of_a_result_is_not_that_of_its_signals(read):
    text = "nm,Absorbance,Reference,Sample\n" + columns(X, A, B, B * 2)
    with pytest.warns(UserWarning, match="raw signal.*value_column='Absorbance'"):
        assert "quantity" not in read(text).attrs
    check(read(text, quantity="absorbance"), [A])


@pytest.mark.parametrize(
    ("header", "other"),
    [
        ("Intensity,Absorbance", B),
        ("I0,Absorbance", B),
        ("CD (mdeg),Abs", B),
        ("PMT,Absorbance", B * 5000),
    ],
)
def test_a_quantity_does_not_spread_to_other_signals(read, header, other):
    text = f"nm,{header}\n" + columns(X, other, A)
    with pytest.warns(UserWarning, match="a different quantity.*value_column='Abs"):
        assert "quantity" not in read(text).attrs
    check(read(text, quantity="absorbance"), [A])


def test_a_quantity_spreads_to_other_samples(read):
    text = "nm,Absorbance of blank,5 mV,Plot V\n" + columns(X, A / 1000, A, B)
    check(read(text, quantity="absorbance"), [A / 1000, A, B])
    assert read(text).quantity == "absorbance"
