"""What is drawn is what the spectra hold."""

import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrax as spx
from tests.plots.drawing import blank_figures as blank_figures
from tests.plots.drawing import colours, legend_of, matplotlib, pyplot, render
from tests.support import assert_close, no_compute


def table(n=12, **coords):
    values = np.random.default_rng(0).random((n, 20))
    return spx.from_array(values, np.arange(1000, 1200, 10), quantity="absorbance", **coords)


def drawn(ax):
    return np.array([line.get_ydata() for line in render(ax).lines])


def colour_of_each(ax, spectra):
    by_start = dict(zip(drawn(ax)[:, 0], colours(ax), strict=True))
    return [by_start[start] for start in spectra.values[:, 0]]


def test_one_spectrum():
    spectrum = table()[0]
    ax = spectrum.spx.plot()
    assert_close(drawn(ax), [spectrum])
    assert_close(ax.lines[0].get_xdata(), spectrum.wavelength)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("wavelength (nm)", "absorbance")
    assert not ax.xaxis_inverted()
    assert ax.get_legend() is None


@pytest.mark.parametrize("arrange", [lambda x: x, lambda x: x.T, lambda x: x.chunk(5)])
def test_a_line_for_each_spectrum(arrange):
    assert_close(drawn(arrange(table()).spx.plot()), table())


def test_a_cube_coloured_by_one_of_its_dimensions():
    values = table().values.T.reshape(20, 3, 4)
    coords = {"wavelength": ("band", np.arange(20.0)), "y": [5, 6, 7]}
    ax = xr.DataArray(values, coords, ("band", "y", "x"), name="radiance").spx.plot("y")
    assert legend_of(ax) == ["5", "6", "7"]
    found = colour_of_each(ax, table())
    assert found == [colour for colour in dict.fromkeys(found) for _ in range(4)]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("wavelength", "radiance")


def test_packed_values_are_unpacked():
    packed = table(1).copy(data=[[-1, *range(19)]]).assign_attrs(_FillValue=-1, scale_factor=0.5)
    assert_close(drawn(packed.spx.plot())[0], [np.nan, *np.arange(19) / 2])


def test_labels_follow_the_transforms():
    ax = table().assign_attrs(units="1").spx.convert_axis("um").spx.savgol(5, deriv=2).spx.plot()
    assert ax.get_xlabel() == "wavelength (µm)"
    assert ax.get_ylabel().split() == ["second", "derivative", "of", "absorbance", "(µm⁻²)"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("kind", ["lines", "quantiles"])
def test_wavenumbers_descend_however_often_they_are_drawn(order, kind):
    spectra = table().spx.convert_axis("cm-1")[:, ::order]
    ax = spectra.spx.plot(ax=spectra.spx.plot(kind=kind), kind=kind)
    left, right = render(ax).get_xlim()
    assert left > 10_000 > 8404 > right
    assert ax.get_xlabel() == "wavenumber (cm⁻¹)"


@pytest.mark.parametrize("drop", [False, True])
@pytest.mark.parametrize("kind", ["lines", "quantiles"])
def test_nothing_is_drawn_across_missing_bands(drop, kind):
    ax = table().spx.mask_bands((1060, 1120), drop=drop).spx.plot(kind=kind)
    for x, y in (line.get_data() for line in render(ax).lines):
        joined = np.isfinite(y[:-1] + y[1:])
        assert np.diff(x)[joined].tolist() == [10] * 11
    assert len(ax.collections) == (2 if kind == "quantiles" else 0)
    for band in ax.collections:
        assert [np.ptp(path.vertices[:, 0]) for path in band.get_paths()] == [50, 60]


def test_a_band_between_missing_ones_gets_a_marker():
    spectrum = spx.from_array([1, 2, np.nan, 3, np.inf], [1, 2, 3, 4, 5])
    (line,) = render(spectrum.spx.plot()).lines
    assert np.flatnonzero(line.get_markevery()).tolist() == [3]
    assert np.isnan(line.get_ydata()[4])


def test_detector_overlaps_can_be_looked_at():
    spectrum = xr.DataArray(np.ones(5), {"wavelength": [1, 2, 3, 2.5, 3.5]})
    assert spectrum.spx.plot().lines[0].get_xdata().tolist() == [1, 2, 3, 2.5, 3.5]


def test_a_few_spectra_are_named():
    ax = table(3, samples=["_a", "b $1 $", "c"]).spx.plot()
    assert [name.strip() for name in legend_of(ax)] == ["_a", r"b \$1 \$", "c"]
    assert len(set(colours(ax))) == 3


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (["loam", "clay", None], ["no value", "clay", "loam"]),
        ([1.0, 0.0, np.nan], ["no value", "0", "1"]),
        ([True, False, None], ["no value", "False", "True"]),
        (pd.to_datetime(["2021", "2020", None]), ["no value", "2020-01-01", "2021-01-01"]),
    ],
)
def test_categories_share_a_colour_and_a_key(values, names):
    spectra = table().assign_coords(kind=("sample", np.tile(np.asarray(values), 4)))
    ax = spectra.spx.plot("kind")
    assert legend_of(ax) == names
    keys = [matplotlib.colors.to_hex(line.get_color()) for line in ax.get_legend().get_lines()]
    assert len(set(keys)) == 3
    assert colour_of_each(ax, spectra) == keys[::-1] * 4


def test_numbers_get_a_colour_bar_that_tells_the_truth():
    spectra = spx.datasets.simulate(30)
    spectra["carbon"] = spectra.carbon.where(spectra.sample > 0)
    ax = spectra.spx.plot("carbon")
    bar = ax.figure.axes[1]
    assert bar.get_ylabel() == "simulated carbon (g/100 g)"
    assert_close(bar.get_ylim(), [spectra.carbon.min(), spectra.carbon.max()])
    expected = map(matplotlib.colors.to_hex, bar.collections[-1].to_rgba(spectra.carbon.values[1:]))
    assert colour_of_each(ax, spectra)[1:] == list(expected)
    assert legend_of(ax) == ["no value"]


def test_many_names_get_a_colour_bar_too():
    ax = render(table(26, samples=list("abcdefghijklmnopqrstuvwxyz")).spx.plot("sample"))
    assert ax.get_legend() is None
    assert "".join(tick.get_text() for tick in ax.figure.axes[1].get_yticklabels()) == "adgjmpsvy"


@pytest.mark.parametrize("kind", ["lines", "quantiles"])
@pytest.mark.parametrize("value", [np.nan, 0.5, 0])
def test_a_hue_that_does_not_vary(value, kind):
    assert len(set(colours(render(table().spx.plot(np.full(12, value), kind=kind))))) == 1


def test_plots_on_one_axes_differ_in_colour():
    _, ax = pyplot.subplots()
    assert table().spx.plot(ax=ax, label="raw") is ax
    table().spx.snv().spx.plot(ax=ax, label="SNV", lw=3)
    assert len(set(colours(ax))) == 2
    assert legend_of(ax) == ["raw", "SNV"]
    assert ax.lines[-1].get_linewidth() == 3
    assert len(pyplot.get_fignums()) == 1


def test_quantiles_are_exact_up_to_the_size_of_the_draw():
    spectra = table(1500)
    spectra[::3, 4] = np.nan
    ax = spectra.spx.plot()
    assert_close(drawn(ax), [np.nanmedian(spectra, axis=0)])
    for band, shares in zip(ax.collections, ([0.25, 0.75], [0.05, 0.95]), strict=True):
        x, y = band.get_paths()[0].vertices.T
        assert_close(np.unique(y[x == 1040]), np.nanquantile(spectra[:, 4], shares))
    assert ax.get_legend().get_title().get_text() == "1,500 spectra"


def test_a_large_library_is_drawn_from_throughout_and_alike_when_lazy():
    spectra = table(40_000) + np.linspace(0, 10, 40_000)[:, None]
    ax = spectra.chunk(sample=3000, wavelength=7).spx.plot()
    assert_close(drawn(ax), drawn(spectra.spx.plot()))
    assert np.abs((spectra < drawn(ax)[0]).mean("sample") - 0.5).max() < 0.025
    assert ax.get_legend().get_title().get_text() == "5,000 of 40,000 spectra"


def test_a_rare_category_is_not_lost_in_a_large_library():
    spectra = table(40_000, kind=["rare"] * 3 + ["usual"] * 39_997)
    ax = spectra.spx.plot("kind")
    assert legend_of(ax) == ["rare", "usual"]
    assert_close(drawn(ax)[0], np.median(spectra[:3], axis=0))


def test_a_scale_is_cut_into_quarters():
    spectra = table(2000, depth=np.arange(2000))
    ax = spectra.spx.plot("depth")
    assert legend_of(ax) == ["0 to 499", "500 to 999", "1000 to 1499", "1500 to 1999"]
    assert_close(drawn(ax), np.median(spectra.values.reshape(4, 500, 20), axis=1))


def test_the_few_spectra_of_a_masked_image_are_found():
    spectra = table(60_000).where(lambda x: x.sample % 10_000 == 0)
    assert_close(drawn(spectra.spx.plot()), [np.median(spectra[::10_000], axis=0)])


@pytest.mark.parametrize("n", [3, 6000])
def test_spectra_with_no_values_give_an_empty_plot(n):
    assert np.isnan(drawn((table(n) * np.nan).spx.plot())).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"hue": "carbon"}, ValueError, "'carbon' is not a coordinate"),
        ({"hue": [1, 2]}, ValueError, "each of the 12 samples"),
        ({"hue": "sample", "c": "red"}, ValueError, "Pass only one"),
        ({"kind": "bars"}, ValueError, "'quantiles'"),
        ({"ax": "left"}, TypeError, "matplotlib Axes"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, error, message):
    with no_compute(), pytest.raises(error, match=message):
        table().chunk().spx.plot(**arguments)
    assert not pyplot.get_fignums()


def test_no_spectra_are_refused():
    with pytest.raises(ValueError, match="no spectra"):
        table()[:0].spx.plot()


def test_without_matplotlib_the_error_says_what_to_install(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("matplotlib")]:
        monkeypatch.setitem(sys.modules, name, None)
    for thing in (table().spx, table().spx.kennard_stone(3), table().spx.pca(2)):
        with pytest.raises(ImportError, match="pip install matplotlib"):
            thing.plot()
    monkeypatch.undo()
