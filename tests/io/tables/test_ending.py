"""What may follow a table, and what is damage."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

X = np.arange(400, 424, 2)
VALUES = np.random.default_rng(0).random((2, 12)).round(3)
BANDS = [f"{x},{a}\n" for x, a in zip(X, VALUES[0], strict=True)]
TALL = "nm,leaf\n" + "".join(BANDS)
WIDE = "".join(
    ",".join(map(str, [label, *row])) + "\n"
    for label, row in zip(["id", "a", "b"], [X, *VALUES], strict=True)
)
TWO = "nm,a,b\n" + "".join(f"{x},{a},{b}\n" for x, a, b in zip(X, *VALUES, strict=True))
TABLES = [(TALL, 1), ("".join(BANDS), 1), (TWO, 2), (WIDE, 2)]


@pytest.mark.parametrize(("table", "count"), TABLES)
@pytest.mark.parametrize(
    "footer",
    [
        ">>>>>End Spectral Data<<<<<\n",
        "\nOperator,Ana\nScans,32\n",
        "Operator:,Ana\nScans:,32\n",
        "[Settings]\nGain,2\nWavelength (nm),785\n",
        "\ndye,\ndye\nCollection Time: 2/3/2021 9:00:00 AM\nInstrument   Cary 60\nComments\n",
        "\n" + "Slit width in use   2.0 nm\n" * 60,
    ],
)
def test_settings_below_a_table_are_no_damage(read, table, count, footer):
    spectra = read(table + footer)
    assert_array_equal(spectra, VALUES[:count])
    assert_array_equal(spectra.wavelength, X)


@pytest.mark.parametrize(("table", "count"), TABLES)
@pytest.mark.parametrize(
    "footer",
    [
        "\nPeak,Height\n404,0.9\n416,0.8\n",
        "[Peaks]\nNo.,nm,Height\n1,404,0.9\n2,416,0.8\n",
        "\n404,0.9\n416,0.8\n",
        ">>>End<<<\n[uJoule/count]\n" + "0.5\n" * 12,
    ],
)
def test_numbers_below_a_table_are_passed_over_aloud(read, table, count, footer):
    with pytest.warns(UserWarning, match="Passed over the rows of numbers below the table"):
        spectra = read(table + footer)
    assert_array_equal(spectra, VALUES[:count])
    assert_array_equal(spectra.wavelength, X)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TALL.replace("418,", "lamp error\n418,"), "line 11 has 'lamp error' and no numbers"),
        (TALL.replace("418,", "\n[paused]\n418,"), "line 12 has '.paused.' and no numbers"),
        (TALL.replace(BANDS[9], "\n418\n"), "line 12 has 1 cells"),
        ("nm,a,b,cm-1\n400,1,2,25000\n500,3\n625,5,6,16000\n", "line 3 has 2 cells"),
        (TALL + "\n42", "line 15 has 1 cells"),
        (TALL + "\n" + TALL, "line 15 has 'nm'.*another table"),
        (TALL + "\nbark\n" + "".join(BANDS[:5]), "line 15 has 'bark'.*another table"),
        (TALL + "\n" + "".join(BANDS).replace(",", ".5,"), "start again at 400.5 after 422"),
        (WIDE + "\nc,0.3,0.4", "line 5 has 3 cells"),
        (WIDE.replace("\nb", "\n\nScans,32\nGain,2\nb"), "line 4 has 2 cells"),
    ],
)
def test_damage_and_second_tables_are_not_dropped(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_empty_lines_among_the_rows_end_nothing(read):
    for text in TALL.replace("\n", "\n\n"), TALL.replace("418,", "\n418,"):
        assert_array_equal(read(text), VALUES[:1])


def test_rows_that_may_be_samples_are_not_dropped_in_silence(read):
    with pytest.warns(UserWarning, match="Passed over the note 'c'"):
        assert read(WIDE + "c,0.3\nd,0.4\n").shape == (2, 12)


@pytest.mark.parametrize(
    "peaks", ["nm,Abs\n404,0.9\n", "No,Apex (nm),Height\n1,404,0.9\n2,416,0.8\n"]
)
def test_peaks_above_the_spectrum(read, peaks):
    assert_array_equal(read(f"Peaks\n{peaks}\nData Points\n{TALL}"), VALUES[:1])


def test_a_second_table_of_another_width_is_refused(read):
    text = TWO + "\nnm,bark\n" + "".join(f"{500 + n},{n % 7}\n" for n in range(30))
    with pytest.raises(ValueError, match="second table of numbers begins at line 16.*header_line="):
        read(text)
    assert_array_equal(read(text, header_line=15), [np.arange(30) % 7])


@pytest.mark.parametrize(
    ("text", "count"),
    [(WIDE + "\nc,0.3\nd,0.4\n", 2), (TALL + "about 424,0.3\nabout 426,0.4\n", 1)],
)
def test_numbers_under_keys_of_no_setting_are_passed_over_aloud(read, text, count):
    with pytest.warns(UserWarning, match="Passed over the rows of numbers"):
        assert_array_equal(read(text), VALUES[:count])


@pytest.mark.parametrize("cell", ["", "bad"])
@pytest.mark.parametrize("labels", [["\nc", "d"], ["end member 1"]])
def test_samples_without_values_are_no_footer(read, labels, cell):
    spectra = read(WIDE + "".join(f"{n}{f',{cell}' * 12}\n" for n in labels), na_values="bad")
    assert_array_equal(spectra, [*VALUES, *np.full((len(labels), 12), np.nan)])


def test_samples_with_few_values_are_no_footer(read):
    assert_array_equal(
        read("id,660,800\na,1,2\n\nb,3,\nc,4,\n"), [[1, 2], [3, np.nan], [4, np.nan]]
    )
    text = "id,nm,value\n" + "".join(f"7,{band}" for band in BANDS)
    text += "\n" + "".join(f"blank,{x},\n" for x in X)
    assert_array_equal(read(text), [VALUES[0], [np.nan] * 12])


@pytest.mark.parametrize("name", ["Pikes Peak", "peak A"])
def test_the_first_bands_are_no_peaks(read, name):
    text = f"nm,{name}\n" + "".join(BANDS[:2]) + "{}\n" + "".join(BANDS[2:])
    assert_array_equal(read(text.format("# lamp change")), VALUES[:1])
    with pytest.raises(ValueError, match="line 4 has 'nm'"):
        read(text.format(f"nm,{name}"))


def test_a_very_long_note(read):
    with pytest.warns(UserWarning, match="Passed over the note"):
        assert_array_equal(read(TWO + "a" * 300_000 + "\n"), VALUES)
