"""What each vendor's text states, and what the caller can ask of it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.io.formats import dialect_writers as w
from tests.io.formats.dialect_writers import COUNTS, DARK, WHITE, X, Y, rows

TEXTS = w.COUNTED | w.UNCOUNTED
STATED = {  # the units of the axis, the quantity, and some settings
    "jasco.txt": ("nm", "reflectance", {"title": "film é", "time": "2010-01-25T15:29:22"}),
    "jasco.csv": ("nm", "reflectance", {"instrument": "JASCO Corp., V-570"}),
    "spectrasuite.txt": ("nm", None, {"time": "2008-01-14T17:36:35", "integration_time": 20}),
    "spectrasuite.jdx": ("nm", "reflectance", {"y_units": "Reflection (%)"}),
    "oceanview.txt": ("nm", None, {"integration_time": 100, "scans": 3}),
    "wing.jaz": ("nm", None, {"serial_number": "USB4A1", "operator": "Zoé", "scans": 50}),
    "wing.ttt": ("nm", "reflectance", {"serial_number": "1412115U1", "comment": "wing é"}),
    "cary.csv": ("nm", "reflectance", {"sample": "red é", "time": "2021-02-03T13:00"}),
    "film.asp": ("cm-1", None, {"wavenumber": 405.5}),
    "shimadzu.txt": ("cm-1", "transmittance", {"title": "film"}),
    "uvprobe.txt": ("nm", "absorbance", {"title": "gold - RawData"}),
    "spectrum.csv": ("cm-1", "transmittance", {"title": "PET By Kim"}),
    "labspec.txt": (
        "cm-1",
        "counts",
        {"time": "2023-10-03T16:11:12", "laser_wavelength": 532, "integration_time": 500},
    ),
    "usgs.txt": ("um", "reflectance", {"title": "Asphalt GDS366 W1R1Fa AREF"}),
    "nirscan.csv": ("nm", "absorbance", {"integration_time": 0.635, "time": "2024-03-01T09:05:07"}),
    "bwspec.txt": ("cm-1", "counts", {"laser_wavelength": 532, "wavenumber": 400.5}),
}


def axis(spectra):
    return spectra[spectra.dims[-1]]


@pytest.mark.parametrize("name", STATED)
def test_units_quantity_and_settings(export, name):
    units, quantity, settings = STATED[name]
    spectra = export(TEXTS[name])
    assert_allclose(spectra[0], Y)
    assert (axis(spectra).units, spectra.attrs.get("quantity")) == (units, quantity)
    for key, value in settings.items():
        assert spectra[key].values[0] == (np.datetime64(value) if key == "time" else value)


@pytest.mark.parametrize("name", ["wing.jaz", "wing.ttt", "spectrasuite.jdx", "nirscan.csv"])
def test_raw_signals_on_request(export, name):
    for quantity, due in {"counts": COUNTS, "reference": WHITE, "dark": DARK}.items():
        if (name, quantity) == ("nirscan.csv", "dark"):
            with pytest.raises(ValueError, match="can be 'absorbance', 'counts', 'reference'"):
                export(TEXTS[name], quantity=quantity)
        else:
            spectra = export(TEXTS[name], quantity=quantity)
            assert_allclose(spectra, [due])
            assert spectra.quantity == "counts"


@pytest.mark.parametrize("name", ["spectrasuite.txt", "wing.jaz", "film.asp", "wire.txt"])
def test_an_unstated_quantity_can_be_declared(export, name):
    spectra = export(TEXTS[name], quantity="transmittance")
    assert_allclose(spectra, [Y])
    assert spectra.quantity == "transmittance"


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("jasco.txt", "absorbance"),
        ("jasco.txt", "counts"),
        ("wing.jaz", "absorbance"),
        ("cary.csv", "absorbance"),
        ("spectrasuite.txt", "dark"),
        ("spectrasuite.txt", "white_reference"),
    ],
)
def test_a_quantity_that_is_not_held(export, name, quantity):
    with pytest.raises(ValueError, match=f"holds (no '|reflectance, not ){quantity}"):
        export(TEXTS[name], quantity=quantity)


def test_jasco_writes_transmittance_in_percent(export):
    assert_allclose(export(w.jasco(100 * Y, YUNITS="TRANSMITTANCE")), [Y])
    with pytest.warns(UserWarning, match="taken for fractions"):
        assert_allclose(export(w.jasco(Y, YUNITS="TRANSMITTANCE")), [Y])


def test_jasco_channels(export):
    text = w.jasco(-Y, WHITE, Y, YUNITS="CD[mdeg]", Y2UNITS="HT[V]", Y3UNITS="ABSORBANCE")
    for quantity, due in {None: -Y, "ht": WHITE, "absorbance": Y}.items():
        assert_allclose(export(text, quantity=quantity), [due])


def test_jasco_raman(export):
    spectra = export(w.jasco(Y, XUNITS="1/CM", YUNITS="INTENSITY", DATA_TYPE="RAMAN SPECTRUM"))
    assert spectra.wavenumber.attrs == {"units": "cm-1", "long_name": "Raman shift"}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "text", [w.jasco(Y, XUNITS="Time[sec]", YUNITS="ABSORBANCE"), w.oceanview(mode="Pixels")]
)
def test_an_axis_that_is_no_spectrum_is_refused_with_a_remedy_that_works(export, text):
    with pytest.raises(ValueError, match="its x axis is .* Pass format='table'"):
        export(text)
    assert_allclose(export(text, format="table"), [Y])


def test_jaz_tells_its_result_from_the_raw_columns(export):
    absorbance = export(w.jaz(D=DARK, R=WHITE, S=COUNTS, P=-np.log10(Y)))
    assert absorbance.quantity == "absorbance"
    assert_allclose(absorbance, [-np.log10(Y)], atol=1e-4)
    assert_allclose(export(w.jaz(D=DARK, S=COUNTS)), [COUNTS])
    infinite = w.jaz(D=DARK, R=WHITE, S=COUNTS, P=[np.inf, *100 * Y[1:]])
    assert_allclose(export(infinite), [[np.nan, *Y[1:]]])


def test_jaz_irradiance_leaves_its_calibration_out(export):
    text = w.jaz("Jaz Absolute Irradiance File", D=DARK, S=COUNTS, P=Y)
    spectra = export(f"{text}>>>>>Begin Calibration Data<<<<<\n{rows(Y)}>>>>>End<<<<<\n")
    assert_allclose(spectra, [Y])
    assert spectra.attrs == {"quantity": "irradiance", "units": "uW cm-2 nm-1"}


def test_ocean_in_spanish(export):
    header = "Fecha: Mon Jan 14 17:36:35 CET 2008\nTiempo de integración (useg): 4000 (X)\n"
    spectra = export(f"{header}>>>>> Comienza Data<<<<< Espectral\n{rows(X, Y)}>>>>> Fin <<<<<\n")
    assert_allclose(spectra, [Y])
    assert spectra.integration_time == 4


def test_ocean_units_that_are_only_implied_can_be_overruled(export):
    assert_allclose(export(w.spectrasuite(), units="cm-1").wavenumber, X)
    assert "units" not in export(w.spectrasuite(rows(X - 420, Y))).wavelength.attrs
    assert export(w.oceanview(mode="Raman Shifts")).wavenumber.long_name == "Raman shift"


def test_oceanview_with_fewer_rows_than_pixels(export):
    with pytest.warns(UserWarning, match="4 rows for 6 pixels"):
        export(w.oceanview(rows(X[:4], Y[:4])))


@pytest.mark.parametrize("stamp", ["", "\t1785952305681"])
def test_oceanview_series(export, stamp):
    scans = [f"2026-08-05 18:51:4{n}.5{stamp}\t{rows(*(n * Y[:, None]))}" for n in (1, 2)]
    spectra = export(w.oceanview("\t\t" + rows(*X[:, None]) + "".join(scans)))
    assert_allclose(spectra, [Y, 2 * Y])
    assert_allclose(spectra.wavelength, X)
    assert spectra.time[1] == np.datetime64("2026-08-05T18:51:42.5")


def test_spectrasuite_jcamp_holds_counts_whatever_it_says(export):
    assert_allclose(export(w.spectrasuite_jcamp("Absorbance")), [-np.log10(Y)])
    assert export(w.spectrasuite_jcamp(PROCESSED=COUNTS)).quantity == "counts"


@pytest.mark.parametrize(
    ("names", "units", "columns", "quantity"),
    [
        (
            "Dark;Ref;Sample;Transmittance",
            "[counts];[counts];[counts];[% transmittance]",
            [DARK, WHITE, COUNTS, 100 * Y],
            "transmittance",
        ),
        ("Sample;Dark;Reference;Scope", "[counts];[counts];[counts]", [Y, DARK, WHITE], "counts"),
        ("Sample;Dark;Scope Corrected for Dark", "[counts];[counts]", [COUNTS, DARK, Y], "counts"),
        (
            "Sample;Absolute Irradiance;Photon Counts",
            "[counts];[µW];[µMol]",
            [COUNTS, Y, DARK],
            "irradiance",
        ),
        ("Absorbance", "[A.U]", [Y], "absorbance"),
    ],
)
def test_avantes_columns_go_by_name(export, names, units, columns, quantity):
    spectra = export(w.avantes(names, units, columns))
    assert_allclose(spectra, [Y])
    assert spectra.quantity == quantity


def test_several_results_under_one_name_are_not_dropped(export):
    text = w.avantes("Reflectance;Reflectance", "[%];[%]", [100 * Y, 50 * Y])
    with pytest.raises(ValueError, match="several columns like .* format='table'"):
        export(text)
    assert_allclose(export(text, format="table"), [Y, Y / 2])


def test_cary_scans_keep_their_names_and_times(export):
    spectra = export(w.cary(("1", "Abs", X, Y), ("1", "Abs", X, 2 * Y)))
    assert_allclose(spectra, [Y, 2 * Y])
    assert spectra.sample.values.tolist() == ["1", "1"]
    assert spectra.time.dt.minute.values.tolist() == [0, 1]


def test_cary_scans_of_other_lengths_and_quantities(export):
    text = w.cary(("a", "%T", X[:4], 100 * Y[:4]), ("b", "Abs", X, Y), ("c", "%T", X, 50 * Y))
    with pytest.raises(ValueError, match="Pass quantity="):
        export(text)
    with pytest.raises(ValueError, match="Pass to="):
        export(text, quantity="transmittance")
    spectra = export(text, quantity="transmittance", to=X)
    assert_allclose(spectra, [[*Y[:4], np.nan, np.nan], Y / 2])


@pytest.mark.parametrize("name", ["sample 1", '"dye, 5 uM"'])
def test_cary_names_with_spaces_and_commas(export, name):
    assert export(w.cary((name, "Abs", X, Y))).sample.item() == name.strip('"')


def test_cary_rows_after_an_empty_line_are_not_its_report(export):
    text = w.cary(("a", "Abs", X, Y)).replace("405.5000,0.6000", "\n405.5000,")
    assert_allclose(export(text), [[*Y[:-1], np.nan]])


def test_cary_baselines_are_no_samples(export):
    text = w.cary(("Baseline 100%T", "%T", X, 90 * Y), ("a", "Abs", X, Y))
    assert_allclose(export(text), [Y])
    assert_allclose(export(text, quantity="reference"), [0.9 * Y])


def test_uv_probe_leaves_cells_empty(export):
    for sep in ",\t":
        text = w.UV_PROBE.replace('","', f'"{sep}"') + rows(X, [" ", *Y[1:-1], " "], sep=sep)
        assert_allclose(export(text), [[np.nan, *Y[1:-1], np.nan]])


@pytest.mark.parametrize(
    ("setting", "units"),
    [
        ("", None),
        ("#Spectro (cm-¹)=\t403.1\n", "cm-1"),
        ("#Range (nm)=\t400...406\n", "nm"),
        ("#Spectro (nm)=\t600\n", None),
    ],
)
def test_older_labspec_takes_no_units_from_the_stage(export, setting, units):
    assert axis(export(w.labspec(axes=(), more=setting))).attrs.get("units") == units


@pytest.mark.parametrize(
    ("axes", "places", "due"),
    [
        ([("X", "µm"), ("Y", "µm")], [(1, 5), (1, 7)], {"x": [1, 1], "y": [5, 7]}),
        ([("Y", "µm")], [(3,), (4,)], {"x": [12.5, 12.5], "y": [3, 4]}),
        ([("Time", "min")], [(0,), (2,)], {"elapsed": [0, 120]}),
        ([], [(1,), (2,)], {"position_1": [1, 2]}),
    ],
)
def test_labspec_series_and_maps(export, axes, places, due):
    spectra = export(w.labspec(w.across(*places), [("Intens", "Cnt"), ("Spectr", "nm"), *axes]))
    assert_allclose(spectra, [Y, 2 * Y])
    assert spectra.wavelength.attrs == {"units": "nm"}
    assert {name: spectra[name].values.tolist() for name in due} == due


def test_labspec_map_without_a_header_unstacks(export):
    spectra = export(w.across((-5, 10), (-5, 12), (-3, 10), (-3, 12)), units="cm-1")
    cube = spectra.set_index(sample=["position_1", "position_2"]).unstack()
    assert_allclose(cube.sel(position_1=-3, position_2=10), 3 * Y)


@pytest.mark.parametrize("positions", [X, X / 200, X + 900])
def test_renishaw_axis_is_raman_shift_only_if_it_can_be_nothing_else(export, positions):
    assert export(w.renishaw()).wavenumber.attrs == {"units": "cm-1", "long_name": "Raman shift"}
    with pytest.warns(UserWarning, match="Pass units='cm-1' or units='nm'"):
        assert not axis(export(w.renishaw(positions))).attrs
    assert export(w.renishaw(positions), units="nm").wavelength.attrs == {"units": "nm"}


def test_renishaw_series(export):
    spectra = export(w.renishaw(Time=[0, 0, 2.5]))
    assert_allclose(spectra, [Y, 2 * Y, 3 * Y])
    assert_allclose(spectra.elapsed, [0, 0, 2.5])
    with pytest.raises(ValueError, match="first one's 6 bands"):
        export(w.renishaw(Time=[0, 1]).replace("1.0000\t102.5000", "1.0000\t102.7000"))


def test_usgs_deleted_numbers(export):
    text = w.usgs(["-1.23e34", *X[1:] / 1000], [*Y[:-1], "-1.23e34"], "Ice W1R1Bb TRAN")
    spectra = export(text.replace("    0.0000\n", "*" * 15 + "\n", 1))
    assert_allclose(spectra, [[*Y[1:-1], np.nan]])
    assert_allclose(spectra.wavelength, X[1:] / 1000)
    assert spectra.quantity == "transmittance"


def test_usgs_values_without_positions(export):
    text = " splib07a Record=5932: Kaolinite CM5   BECKb AREF\n" + rows(Y)
    with pytest.raises(ValueError, match="6 bands .* Pass wavelength="):
        export(text)
    spectra = export(text, wavelength=X / 1000)
    assert_allclose(spectra, [Y])
    assert (spectra.wavelength.units, spectra.title) == ("um", "Kaolinite CM5 BECKb AREF")


def test_usgs_error_bars_are_no_spectrum(export):
    with pytest.raises(ValueError, match="no spectrum, but 'errorbars"):
        export(" splib07a Record=7: errorbars for Kaolinite AREF\n" + rows(Y), wavelength=X)


def test_nirscan_without_its_marker_and_with_a_footer(export):
    assert_allclose(export(w.nirscan("") + "***End of Scan Data***\ncotton,60\n"), [Y])


def test_bwtek_without_a_laser(export):
    spectra = export(w.bwtek(laser=0, percent=50 * Y), quantity="reflectance")
    assert_allclose(spectra, [Y / 2])
    assert_allclose(spectra.wavelength, X + 200)
