import dask
import numpy as np
from dask.callbacks import Callback

import spectrax as spx
from spectrax.core.streaming import rows


def test_a_pass_holds_few_chunks_when_its_blocks_straddle_them(monkeypatch):
    monkeypatch.setattr(rows, "_VALUES_PER_BLOCK", 10 * 700)
    table, held = rows.Rows(spx.datasets.simulate(3000, chunks=11), "wavelength"), []

    def count(key, result, graph, state, worker):
        held.append(sum(np.ndim(each) == 2 for each in state["cache"].values()))

    with Callback(posttask=count), dask.config.set(scheduler="synchronous"):
        starts = table.map(lambda block, first_row: first_row, label="")
    assert starts == list(range(0, 3000, 10))
    assert max(held) < 20
