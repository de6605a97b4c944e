"""Helpers for tests of plots."""

import numpy as np
import pytest

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("Agg")
pyplot = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def blank_figures():
    """Start and end with no figure open, and fail a test that changed matplotlib's settings."""
    pyplot.close("all")
    before = dict(matplotlib.rcParams)
    yield
    pyplot.close("all")
    assert dict(matplotlib.rcParams) == before


def render(ax):
    """Draw the figure, which is when matplotlib finds most faults."""
    ax.figure.canvas.draw()
    return ax


def legend_of(ax):
    return [text.get_text() for text in render(ax).get_legend().get_texts()]


def colours(ax):
    return [matplotlib.colors.to_hex(line.get_color()) for line in ax.lines]


def points(ax, name):
    (found,) = [dots for dots in render(ax).collections if dots.get_label().startswith(name)]
    return found.get_offsets().filled(np.nan)
