import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spectrax.kernels.decimals import parse_rows


def parsed(text, shape):
    out = np.empty(shape)
    return out if parse_rows(np.frombuffer(text.encode(), np.uint8), *b",.", out) else None


@pytest.mark.parametrize("style", ["{!r}", "{:.7f}", "{:.17e}", "{:.3E}", "{:.0f}"])
def test_same_bits_as_python(style):
    rng = np.random.default_rng(0)
    values = rng.uniform(1, 10, 30_000) * 10.0 ** rng.integers(-5, 8, 30_000)
    cells = [style.format(value) for value in (values * rng.choice([-1, 1], 30_000)).tolist()]
    assert_array_equal(parsed(",".join(cells) + "\n", (1, 30_000))[0], list(map(float, cells)))


def test_missing_values():
    assert_array_equal(
        parsed(",NA,.5\nnan,2.,\n", (2, 3)), [[np.nan, np.nan, 0.5], [np.nan, 2, np.nan]]
    )


@pytest.mark.parametrize(
    "cell",
    [
        "-",
        ".",
        "1e",
        "1e+",
        "1.2.3",
        "1 2",
        "n",
        "nano",
        "1e-30",
        "1e0001",
        "1" * 20,
        "1,2",
        "1\n2",
    ],
)
def test_anything_else_is_left_to_another_parser(cell):
    assert parsed(f"1,{cell}\n", (1, 2)) is None


def test_halfway_case_and_ragged_rows_are_left_too():
    assert parsed(f"{2**53 + 1}\n", (1, 1)) is None
    assert parsed("1,2,3\n4\n", (2, 2)) is None
    assert parsed("1,2\n", (2, 2)) is None
