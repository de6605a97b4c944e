import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from spectrax.io.formats.jcamp_numbers import decode_ordinates
from tests.io.formats.writers import REFLECTANCE, jcamp

EXPECTED = [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]


@pytest.mark.parametrize(
    "table",
    [
        "1 1 2 3 3 2\n6 1 0 -1 -2 -3",
        "1 1e0 20E-1 3 3 2 1 0 -1 -2 -3",
        "1,1,2,3,3,2,1,0,-1,-2,-0.3E+01",
        "1+1+2+3+3+2+1+0-1-2-3",
        "1ABCCBA@abc",
        "1ABCTBA@abc",
        "1AJJ%jjjjjj",
        "1AJT%jX",
        "1AJT\n3CTjT\n6AjV\n10c",
    ],
)
def test_every_form_of_table(read, table):
    assert_array_equal(read(jcamp(table, NPOINTS=10, YFACTOR=1)), [EXPECTED])


def compressed(values):
    """A line in DIF and DUP form."""

    def squeezed(number, positive, negative):
        first, *rest = str(abs(number))
        return (negative if number < 0 else positive)[int(first)] + "".join(rest)

    text = "0" + squeezed(values[0], "@ABCDEFGHI", " abcdefghi")
    for step, run in itertools.groupby(np.diff(values).tolist()):
        count = len(list(run))
        text += squeezed(step, "%JKLMNOPQR", " jklmnopqr")
        text += squeezed(count, " STUVWXYZs", "") if count > 1 else ""
    return text


@given(
    st.lists(st.tuples(st.integers(-9999, 9999), st.integers(1, 25)), min_size=2),
    st.integers(1, 40),
)
def test_compression_round_trip(runs, width):
    values = np.cumsum(np.repeat(*zip(*runs, strict=True))).tolist()
    lines = [compressed(values[i : i + width + 1]) for i in range(0, len(values), width)]
    decoded, failed_checks, _ = decode_ordinates(lines, len(values))
    assert (decoded.tolist(), failed_checks) == (values, 0)


def test_a_question_mark_is_a_missing_value(read):
    assert_allclose(read(jcamp("400 1 ? 3 4 5 6"))[0, :3], [0.1, np.nan, 0.3])


def test_pairs_keep_their_own_axis(read):
    spectra = read(jcamp("1, 5; 2, 6\n7, 8", form="XYDATA=(XY..XY)", NPOINTS=3, XFACTOR=100))
    assert_array_equal(spectra.wavelength, [100, 200, 700])
    assert_allclose(spectra, [[0.5, 0.6, 0.8]])


@pytest.mark.parametrize(
    ("units", "quantity", "divisor"),
    [
        ("TRANSMITTANCE", "transmittance", 1),
        ("% Transmittance", "transmittance", 100),
        ("Reflectance (%)", "reflectance", 100),
        ("TRANSMITTANCE\\REFLECTANCE", None, 1),
    ],
)
def test_only_a_declared_percentage_is_divided_out(read, units, quantity, divisor):
    spectra = read(jcamp(YUNITS=units))
    assert_allclose(spectra[0] * divisor, REFLECTANCE)
    assert spectra.attrs.get("quantity") == quantity


def test_blocks_with_reference_values(read):
    first = jcamp(TITLE="007", CONCENTRATIONS="(NCU)\n(<fat, raw>,1.5,<%>)", DATE="95/11/30")
    second = jcamp(CONCENTRATIONS="(NCU)\n<water>,2,<N.A.>", LONG_DATE="2017/09/10 15:04:41+02:00")
    spectra = read(b"##TITLE= all\n##BLOCKS= 2\n" + first + second + b"##END=\n")
    assert spectra.sample.values.tolist() == ["007", "tea"]
    assert_array_equal([spectra["fat, raw"], spectra.water], [[1.5, np.nan], [np.nan, 2]])
    assert spectra["fat, raw"].units == "%"
    assert_array_equal(spectra.time, np.array(["1995-11-30", "2017-09-10T15:04:41"], "M8[ns]"))


def test_blocks_on_different_axes_need_to_and_keep_their_order(read):
    data = jcamp(TITLE="a") + jcamp("1 0 10", TITLE="b", NPOINTS=2) + jcamp(TITLE="c", YFACTOR=1)
    with pytest.raises(ValueError, match="block 2 of sample .* blocks 1, 3 of sample.*to="):
        read(data)
    spectra = read(data, to=[410, 420])
    assert_allclose(spectra, [[0.2, 0.3], [0.2, 0.4], [2, 3]])
    assert spectra.sample.values.tolist() == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("data", "message"),
    [(jcamp("1AJT\n3DJU"), "check values"), (jcamp(FIRSTY=0.5), "FIRSTY is 0.5")],
    ids=["check", "first"],
)
def test_disagreeing_check_values_warn(read, data, message):
    with pytest.warns(UserWarning, match=message):
        read(data)


BAD = {
    "NPOINTS is 7, but its table holds 6": jcamp(NPOINTS=7),
    "runs past ##NPOINTS": jcamp("1As999999999999"),
    "claims 999,999,999 points, but the limit": jcamp("1As99999999", NPOINTS=999_999_999),
    "claims 18,000,000 points": jcamp("1As000000", NPOINTS=9_000_000) * 2,
    "BLOCKS is 3, but 2 follow": b"##TITLE= all\n##BLOCKS= 3\n" + jcamp() * 2,
    "no ##END=": jcamp()[:-8],
    "peak tables": jcamp("1,2", form="PEAK TABLE= (XY..XY)"),
    "FIRSTX must be a number": jcamp(FIRSTX="abc"),
    "damaged at '!'": jcamp("1 1 2 3 4 5 !6"),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files(read, message):
    with pytest.raises(ValueError, match=message):
        read(BAD[message])


@pytest.mark.parametrize(
    "table", ["430 4 5 6\n400 1 2 3", "400 1 2\n430 3 4 5 6", "400AJJ\n440CJJJ"]
)
def test_lines_out_of_sequence_warn(read, table):
    with pytest.warns(UserWarning, match="begins with 4[34]0 stands where .* put 4[02]0 nm"):
        read(jcamp(table))


def test_the_x_of_a_line_may_be_scaled_and_rounded(read):
    assert read(jcamp("57 1 2 3\n61 4 5 6", XFACTOR=7)).size == 6


@pytest.mark.parametrize("table", ["400,1.5E-1,2E-1;-3.5e+1", "400+1.5E-1+.2E-0-3.5e+1"])
def test_exponents_of_one_digit(read, table):
    assert_allclose(read(jcamp(table, NPOINTS=3, YFACTOR=1)), [[0.15, 0.2, -35]])


def test_the_x_of_a_line_may_have_fewer_decimals_than_the_step(read):
    data = jcamp("400.5 1 2 3 4\n400.5 5 6 7 8", FIRSTX=400.5, LASTX=400.57, NPOINTS=8, YFACTOR=1)
    assert_array_equal(read(data), [range(1, 9)])
