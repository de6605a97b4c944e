"""The vector instructions do what the functions that stand for them say."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spectrax.kernels import lanes
from spectrax.kernels.jit import strict_kernel
from spectrax.kernels.lanes import LANES


def every_instruction(rows, across, down):
    a, b = lanes.load(rows, 3), lanes.load_down(rows, 0, 1)
    lanes.fetch(rows, rows.size + 1000)
    lanes.store(across, 0, (a + b) * 3 - 1 / (b - a))
    lanes.store(across, LANES, lanes.multiply_add(a, 0.5, lanes.repeated(2)))
    lanes.store(across, 2 * LANES, lanes.if_valid(a, b, -1))
    lanes.store(across, 3 * LANES, lanes.if_at_most(a, 4.0, 1, b))
    lanes.store(across, 4 * LANES, lanes.finite(a))
    lanes.store_down(down, 0, 2, b)
    return lanes.all_valid(a), lanes.all_valid(b)


compiled = strict_kernel(every_instruction)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n_rows", [2, 8, 11])
def test_compiled_and_plain_agree(dtype, n_rows):
    rows = np.arange(n_rows * 12, dtype=dtype).reshape(n_rows, 12)
    rows[0, 5:8] = np.nan, np.inf, -np.inf
    outs = [(np.zeros(5 * LANES + 1, dtype), np.zeros((n_rows, 4), dtype)) for _ in range(2)]
    assert every_instruction(rows, *outs[0]) == compiled(rows, *outs[1]) == (False, True)
    for expected, found in zip(*outs, strict=True):
        assert_array_equal(found, expected)
