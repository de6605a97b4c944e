"""When the reader warns of its own result, and when it must not."""

import pytest

import spectrax as spx
from tests.io.tables.support import PIXEL, A, B, X, check, columns, stated


@pytest.mark.parametrize(
    ("header", "other", "seen"),
    [
        ("leaf,Dark", B, "'Dark' seems to be a dark"),
        ("leaf,Reference Signal (counts)", B, "a reference"),
        ("leaf,DarkCounts", B, "a dark"),
        ("leaf,leafStdDev", B, "a deviation"),
        ("leaf,leaf_sd", B, "'leaf_sd' seems to be a deviation"),
        ("leaf,Standard Deviation", B, "a deviation"),
        ("leaf,Gain", [0.5] * 12, "'Gain' is 0.5 throughout"),
        ("leaf,Time (s)", PIXEL / 10, "a setting"),
        ("leaf,p", X / 2, "'p' steps evenly"),
        ("leaf,it", [250] * 12, "'it' is 250 throughout"),
        ("leaf,b", [0] * 12, "'b' is 0 throughout"),
    ],
)
def test_columns_that_are_no_samples_are_given_with_a_warning(read, header, other, seen):
    text = f"wavelength,{header}\n" + columns(X, A, other)
    with pytest.warns(UserWarning, match=f"{seen}.*value_column='leaf'"):
        check(read(text), [A, other])
    check(read(text, value_column="leaf"), [A])
    check(read(text, value_column=[1, 2]), [A, other])


def test_a_mean_and_its_deviation(read):
    with pytest.warns(UserWarning, match="'sd' seems to be a deviation.*value_column='mean'"):
        check(read("nm,mean,sd\n" + columns(X, A, B)), [A, B])


def test_a_dark_and_a_reference_in_rows(read):
    wide = columns(["id", "Dark", "Reference", "leaf"], *zip(X, B, B, A, strict=True))
    long = "id,nm,y\n" + "".join(columns([n] * 12, X, A) for n in ("Dark", "Reference", "leaf"))
    for text in wide, long:
        with pytest.warns(UserWarning, match="sample_column=.*drop_sel"):
            check(read(text).drop_sel(sample=["Dark", "Reference"]), [A])
        assert len(read(text, sample_column="id")) == 3


@pytest.mark.parametrize(
    ("header", "other"),
    [
        ("Dark soil,Light soil", B),
        ("light,dark", B),
        ("Reference 3,Sample 3", B),
        ("SD-12,SD-13", B),
        ("Rapid City SD,Fargo ND", B),
        ("NO,EV", B),
        ("1 um,10 um", B),
        ("ABS,PET", B),
        ("R,G", B),
        ("leaf,panel", [100] * 12),
        ("leaf,target", [0.99] * 12),
        ("leaf,blank", [0] * 12),
        ("leaf,ramp", X / 1000),
    ],
)
def test_ordinary_samples_raise_no_doubt(read, header, other):
    spectra = read(f"wavelength,{header}\n" + columns(X, A, other))
    check(spectra, [A, other])
    assert (spectra.sample.values.tolist(), spectra.attrs) == (header.split(","), {})


def test_signs_after_a_prefix(read):
    text = "id,X-4,X-2,X0,X2,X4,X6\na,1,2,3,4,5,7\n"
    with pytest.warns(UserWarning, match="reaches -4, as no wavelength does.*units='cm-1'"):
        read(text)
    check(read(text, units="cm-1"), [[1, 2, 3, 4, 5, 7]], range(-4, 7, 2))
    check(read("id,R-400,R-402,R-404\na,1,2,4\n"), [[1, 2, 4]], [400, 402, 404])


def test_numbered_darks_and_references(read):
    with pytest.warns(UserWarning, match="'Dark1' seems to be a dark.*value_column='Leaf'"):
        check(read("nm,Dark1,Dark2,Ref1,Leaf\n" + columns(X, B, B, B, A)), [B, B, B, A])


def test_columns_in_different_units(read):
    text = "Wavelength,S1,R1\nnm,CPS,MicroAmps\n" + columns(X, A, B)
    with pytest.warns(UserWarning, match="'R1' seems to be a different.*value_column='S1'"):
        check(read(text), [A, B])
    check(read(text, value_column="S1"), [A])


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("Time (s),a", "s"),
        ("Temperature (°C),a", "°C"),
        ("ppm,a", "ppm"),
        ("m/z,a", "m/z"),
        ("2theta,a", None),
        ("Xaxis,Time\nYaxis,Counts", None),
    ],
)
def test_an_axis_that_is_not_spectral(read, header, units):
    text = f"{header}\n" + columns(X, A)
    with pytest.warns(UserWarning, match="holds no wavelengths.*units="):
        spectra = read(text)
    check(spectra, [A])
    assert (stated(spectra)[0], stated(read(text, units="nm"))[0]) == (units, "nm")


def test_a_message_says_how_its_argument_counts(read):
    with pytest.warns(UserWarning, match="value_column=2. Arguments count columns from 0"):
        read(columns(X, [1] * 12, A * 5000))


def test_an_axis_is_doubted_without_computing_the_values(tmp_path, monkeypatch):
    monkeypatch.setattr("spectrax.io.tables.lines.LARGE_FILE", 0)
    path = tmp_path / "lazy.csv"
    path.write_text(columns(["id", "a", "b"], *zip(X, A, B, strict=True)) + "\nScans,32\nGain,2\n")
    monkeypatch.setattr("spectrax.io.tables.wide._load_rows", lambda _: pytest.fail("computed"))
    assert spx.read_table(path, chunks=1).shape == (2, 12)


def test_a_second_detector_that_overlaps_most_of_the_first_is_kept(tmp_path):
    positions = [*range(350, 1000, 10), *range(405, 2500, 10)]
    path = tmp_path / "a.csv"
    path.write_text("Wavelength (nm),a\n" + "".join(f"{x},0.{x % 7}\n" for x in positions))
    with pytest.warns(UserWarning, match="start again at 405 .* axis_column=0"):
        assert spx.read(path).wavelength.values.tolist() == positions
    assert spx.read(path, axis_column=0).size == len(positions)
