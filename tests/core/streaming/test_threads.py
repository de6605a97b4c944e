import threading
import time

import pytest

import spectrax as spx
from spectrax.core.streaming.threads import share_out


def test_each_item_is_drawn_once():
    drawn = []
    with spx.set_options(threads=3):
        share_out(drawn.extend, range(1000))
    assert sorted(drawn) == list(range(1000))


@pytest.mark.parametrize("caller_fails", [True, False])
def test_an_error_on_any_thread_stops_the_others(caller_fails):
    done, caller, both_began = [], threading.current_thread(), threading.Barrier(2)

    def work(items):
        both_began.wait(60)
        if (threading.current_thread() is caller) == caller_fails:
            raise ValueError("failed")
        for item in items:
            time.sleep(0.01)
            done.append(item)

    with spx.set_options(threads=2), pytest.raises(ValueError, match="failed"):
        share_out(work, range(1000))
    assert len(done) < 1000
