import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spectrax.core.streaming.chunks import CHUNK_BYTES, chunk_sizes

FLOAT32 = np.dtype("float32")


@given(shape=st.tuples(*[st.integers(1, 4000)] * 3), stored=st.tuples(*[st.integers(1, 4000)] * 3))
def test_automatic_chunks_hold_whole_spectra_and_stay_small(shape, stored):
    dims = ("band", "y", "x")
    sizes = dict(zip(dims, shape, strict=True))
    chunks = chunk_sizes("auto", sizes, "band", FLOAT32, dict(zip(dims, stored, strict=True)))
    assert {dim: sum(lengths) for dim, lengths in chunks.items()} == sizes
    assert len(chunks["band"]) == 1
    assert 4 * math.prod(map(max, chunks.values())) <= 4 * CHUNK_BYTES


@pytest.mark.parametrize(("stored", "expected"), [(1000, 11000), (20000, 20000), (10**6, 47932)])
def test_automatic_chunks_follow_the_stored_ones_where_they_can(stored, expected):
    sizes = {"sample": 10**6, "band": 700}
    assert chunk_sizes("auto", sizes, "band", FLOAT32, {"sample": stored})["sample"][0] == expected
