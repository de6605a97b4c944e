"""Joining the segments that an instrument's detectors measured."""

import numpy as np

from spectrax.kernels.jit import kernel
from spectrax.kernels.missing import equal_rows, with_nan, write
from spectrax.kernels.segments import ends_of, find_segments
from spectrax.kernels.splice_cases import LARGE_FACTOR, splice_with_care
from spectrax.kernels.splice_doubts import JUDGED_BANDS, PLAINLY_SMOOTH, POSITIVE, UNKNOWN
from spectrax.kernels.twins import definition, twin_of


@definition
def splice_rows(
    rows: np.ndarray,
    out: np.ndarray,
    troubles: np.ndarray,
    joins: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    reference: int,
    n_fitted: int,
    multiply: bool,
    sign: int,
) -> bool:
    """Shift or scale each segment to meet its neighbour on the side of detector `reference`.

    `joins` has a row for each spectrum, or one for all: a blur, then the start of the overlap and
    the splice of each join, rising and padded with NaN. Return whether any splice had
    trouble, and write its position in `troubles`, which is (kind, row of `joins`, join).
    """
    values, has_trouble = with_nan(rows), False
    results, settings = values.copy(), (x, runs, reference, n_fitted, multiply, sign)
    for group in equal_rows(joins) if len(joins) > 1 else [np.arange(len(rows))]:
        stated = joins[group[:1]]
        results[group], is_plain = _splice_plainly(values[group], stated[0], *settings)
        for i in group[~is_plain]:
            own = troubles[:, group[0], None]
            has_trouble |= splice_with_care(
                values[i, None], results[i, None], own, stated, *settings
            )
    write(out, results)
    return has_trouble


def _splice_plainly(
    rows: np.ndarray,
    joins: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    reference: int,
    n_fitted: int,
    multiply: bool,
    sign: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The joined rows, and whether each leaves no doubt: whole and smooth beside sharp splices."""
    segments = np.zeros((joins.size, 3), np.intp)
    count, kept = find_segments(joins, x, reference, segments)
    results, is_plain = rows.copy(), np.full(len(rows), count > 1 and not joins[0])
    for segment in (*range(kept + 1, count), *range(kept - 1, -1, -1)):
        step = 1 if segment > kept else -1
        origin = ends_of(segments, kept, step)[0]
        first, last = ends_of(segments, segment - step, step)
        touching, end = ends_of(segments, segment, step)
        fitted = np.arange(last, origin - step, -step)[:n_fitted]
        ours, theirs = np.arange(last, first - step, -step), np.arange(touching, end + step, step)

        wanted = _line_at_zero(x[fitted] - min(x[last], x[touching]), results[:, fitted])
        found, measured = rows[:, [touching]], rows[:, theirs]
        gain, shift = (wanted / found, 0 * found) if multiply else (1.0, wanted - found)
        results[:, theirs] = measured * gain + shift

        # Stricter than `splice_with_care`: no two such factors can differ by a large one.
        is_plain &= (np.isfinite(shift) & (np.abs(np.log(gain)) < np.log(LARGE_FACTOR) / 2))[:, 0]
        is_plain &= runs[fitted[-1]] == runs[touching]
        is_plain &= _is_smooth(rows[:, ours[:JUDGED_BANDS]]) & _is_smooth(
            measured[:, :JUDGED_BANDS]
        )
        if sign in (UNKNOWN, POSITIVE):
            is_plain &= ~((measured > 0) & (measured < -shift)).any(axis=1)
    return results, is_plain


def _line_at_zero(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Where each row's least-squares line meets x = 0, as a column."""
    centred = x - x.mean()
    weights = 1 / x.size - x.mean() * centred / ((centred**2).sum() or 1.0)
    return (np.ascontiguousarray(rows) * weights).sum(axis=1, keepdims=True)


def _is_smooth(rows: np.ndarray) -> np.ndarray:
    a, b = rows[:, :1], rows[:, -1:]
    chords = a + (b - a) * np.linspace(0, 1, rows.shape[1])
    return (np.abs(rows - chords) <= PLAINLY_SMOOTH * np.minimum(np.abs(a), np.abs(b))).all(axis=1)


twin_of(splice_rows)(kernel(splice_with_care))
