"""Kennard-Stone on lazy simulated libraries of 1 and 10 million spectra. It takes minutes."""

from tests.benchmarks.measure import Row, in_new_process


def rows():
    setup = """
        import spectrax as spx
        spx.datasets.simulate(200_000, chunks="auto").spx.kennard_stone(1000, n_components=10)
    """
    code = 'spx.datasets.simulate({}, chunks="auto").spx.kennard_stone(1000, n_components=10)'
    (small_time, _), (large_time, peak) = (
        in_new_process(setup, code.format(n)) for n in (1_000_000, 10_000_000)
    )
    work = "`kennard_stone(1000, n_components=10)`, from 1 to 10 million lazy spectra"
    note = f"{small_time:.0f} s to {large_time:.0f} s, {peak / 1e9:.1f} GB at the peak"
    yield Row(work, large_time / small_time, "× the time", at_most=13, note=note)
