import threading

import pytest

import spectrax as spx
from spectrax.core.options import thread_count
from spectrax.core.streaming.threads import map_threads


def test_a_call_lasts_and_a_block_restores():
    with spx.set_options(threads=5):
        spx.set_options(threads=3)
        with pytest.raises(KeyError), spx.set_options(threads=1):
            raise KeyError
        assert thread_count() == 3


@pytest.mark.parametrize("options", [{"threads": 0}, {"threads": "2"}, {"progress": "no"}])
def test_bad_options(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        spx.set_options(**options)


@pytest.mark.parametrize(("threads", "in_caller"), [(1, True), (2, False)])
def test_threads_decides_where_work_runs_but_not_its_order(threads, in_caller):
    with spx.set_options(threads=threads):
        results = list(map_threads(lambda item: (item, threading.get_ident()), range(50)))
    assert [item for item, _ in results] == list(range(50))
    assert {thread == threading.get_ident() for _, thread in results} == {in_caller}
