import numpy as np
import pytest

from spectrax.core.streaming.blas import solve_shifted
from tests.support import assert_close


@pytest.mark.parametrize("n", [1, 2, 3, 4, 70])
def test_every_shift_is_solved(n):
    random, shifts = np.random.default_rng(n), [3.0, 1e-3]
    root, right = random.normal(size=(n // 2 + 1, n)), random.normal(size=n)
    matrix = root.T @ root
    expected = [np.linalg.solve(matrix + shift * np.eye(n), right) for shift in shifts]
    assert_close(solve_shifted(matrix, right, shifts).T, expected, 1e-9)
