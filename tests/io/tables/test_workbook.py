import datetime
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import spectrax as spx

openpyxl = pytest.importorskip("openpyxl")

ROWS = [
    ["sample", "date", "note", 400, 402.5, 405],
    ["007", datetime.date(2024, 3, 1), 'a\t"b"\nc', 0.1, 1.234, None],
    ["008", datetime.datetime(2024, 3, 2, 9, 30), None, "0.3", "#N/A", 1e-7],
]
AS_TEXT = """\
sample,date,note,400,402.5,405
007,2024-03-01,"a\t""b""\nc",0.1,1.234,
008,2024-03-02 09:30,,0.3,NA,1e-7
"""
NOTES = [["plot", "carbon"], [1, 2.5], [2, 3.5], [3, 1.5]]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def rewritten(path, change, part="sheet2.xml"):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, change(data) if name.endswith(part) else data)
    return path


def test_workbook_equals_text(workbook, read):
    xr.testing.assert_identical(spx.read_table(workbook(data=ROWS)), read(AS_TEXT))
    moved = [[None, "Survey"], [], *([None, *row] for row in ROWS)]
    xr.testing.assert_identical(spx.read_table(workbook(notes=NOTES, data=moved)), read(AS_TEXT))


def test_several_sheets_of_spectra(workbook):
    path = workbook(wet=ROWS, dry=ROWS[:2])
    with pytest.raises(ValueError, match="'wet', 'dry'.*sheet="):
        spx.read_table(path)
    assert len(spx.read_table(path, sheet="dry")) == len(spx.read_table(path, sheet=2)) == 1
    with pytest.raises(ValueError, match="sheet must be one of.*'damp'"):
        spx.read_table(path, sheet="damp")


def test_errors_name_the_row(workbook):
    with pytest.raises(ValueError, match="row 5, column '400'"):
        spx.read_table(workbook(data=[*ROWS, [], ["009", None, None, "wet", 1, 2]]))


def test_formulas_without_results(workbook):
    with pytest.warns(UserWarning, match="never calculated"):
        spectra = spx.read_table(workbook(data=[["id", 400, 402], ["a", 0.5, "=B2*2"]]))
    assert_array_equal(spectra, [[0.5, np.nan]])


def test_wrong_claimed_size_loses_nothing(workbook):
    path = rewritten(workbook(data=ROWS), lambda xml: xml.replace(b"A1:F3", b"A1:E2"))
    assert spx.read_table(path).shape == (2, 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 2**25, "would unpack to 33,5.* bytes, over the limit"),
        (lambda xml: xml.replace(b'<row r="3"', b'<row r="999999999"'), "more cells than it fills"),
        (lambda xml: xml[: xml.index(b'<row r="3"')], "damaged"),
    ],
)
def test_swollen_and_cut_sheets(workbook, change, message):
    with pytest.raises(ValueError, match=f"book.xlsx: .*{message}"):
        spx.read_table(rewritten(workbook(data=ROWS), change))


@pytest.mark.parametrize(
    "part", ["sheet2.xml", "workbook.xml", "styles.xml", "Types].xml", ".rels"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("root", ["a", "svg"])
def test_entities_are_never_expanded(workbook, part, encoding, root):
    def declaring(xml):
        return f'<!-- é --><!DOCTYPE {root} [<!ENTITY e "0.5">]>{xml.decode()}'.encode(encoding)

    with pytest.raises(ValueError, match="book.xlsx: .*DOCTYPE.*Save"):
        spx.read_table(rewritten(workbook(data=ROWS), declaring, part))


def test_a_doctype_cannot_hide_behind_a_long_comment(workbook):
    start = b"<!--" + b" " * 2**23 + b'--><!DOCTYPE a [<!ENTITY e "0.5">]>'
    with pytest.raises(ValueError, match="DOCTYPE"):
        spx.read_table(rewritten(workbook(data=ROWS), lambda xml: start + xml))


def test_pictures_and_text_that_mention_a_doctype_are_harmless(workbook):
    path = workbook(data=[["id", 400, 402], ["<!DOCTYPE a>", 1, 2]])
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/media/a.svg", '<!DOCTYPE svg PUBLIC "a" "svg11.dtd"><svg/>')
        archive.writestr("xl/media/b.png", b"\x89PNG" + bytes(50))
    assert_array_equal(spx.read_table(path), [[1, 2]])


def test_cut_and_mutated_workbooks(workbook, read):
    whole = workbook(data=ROWS).read_bytes()
    expected, rng = read(whole), np.random.default_rng(0)
    for place in rng.integers(4, len(whole), 40):
        with pytest.raises(ValueError, match="table.csv"):
            read(whole[:place])
        try:
            spectra = read(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        except ValueError:
            continue
        assert_array_equal(spectra, expected)


def test_other_workbooks(workbook, read):
    with pytest.raises(ValueError, match="old .xls.*Save it as"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    with pytest.raises(ValueError, match="workbook is empty"):
        spx.read_table(workbook())


def with_formats(path, **formats):
    book = openpyxl.load_workbook(path)
    for cell, number_format in formats.items():
        book["data"][cell].number_format = number_format
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("rows", "cells"),
    [
        ([["nm", "Reflectance (%)"], [400, 0.45], [402, 46], [404, 0.47]], ["B2", "B4"]),
        ([["nm", "Reflectance"], [400, 0.45], [402, 0.46], [404, 0.47]], ["B2", "B4"]),
        ([[None, "id", "400 %R", "402 %R", "404 %R"], [None, "a", 0.45, 46, 0.47]], ["C2", "E2"]),
        ([["id", "nm", "%R"], ["a", 400, 0.45], ["a", 402, 46], ["a", 404, "47%"]], ["C2"]),
    ],
)
def test_a_cell_shown_as_a_percentage_is_a_fraction_already(workbook, rows, cells):
    path = with_formats(workbook(data=rows), **dict.fromkeys(cells, "0.0%"))
    assert_array_equal(spx.read_table(path), [[0.45, 0.46, 0.47]])


def test_a_percent_sign_that_is_only_text_scales_nothing(workbook):
    path = workbook(data=[["nm", "%R"], [400, 45], [402, 46]])
    spectra = spx.read_table(with_formats(path, B2='0"%"', B3=r"0\%"))
    assert_array_equal(spectra, [[0.45, 0.46]])


def test_a_property_is_in_the_terms_of_its_header(workbook):
    path = workbook(data=[["id", "clay (%)", "silt", 400, 402], ["a", 0.07, 0.07, 0.5, 0.6]])
    spectra = spx.read_table(with_formats(path, B2="0%", C2="0%"))
    assert (spectra["clay (%)"], spectra.silt) == (7, 0.07)


def test_formats_that_put_values_on_two_scales_warn(workbook):
    path = workbook(data=[["nm", "%R"], [400, 0.45], [402, 0.46]])
    with pytest.warns(UserWarning, match="Only some cells are formatted as percentages"):
        spx.read_table(with_formats(path, B2="0%"))


def test_warnings_of_openpyxl_are_hidden_and_filters_left_alone(workbook):
    extension = b'<extLst><ext uri="{0}"/></extLst></worksheet>'
    path = rewritten(workbook(data=ROWS), lambda xml: xml.replace(b"</worksheet>", extension))
    spx.read_table(path)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(spx.read_table, [path] * 12))
    assert warnings.filters == before


@pytest.mark.parametrize(
    ("member", "message"),
    [("content.xml", "OpenDocument"), ("a.asd", "of 'a.asd'")],
)
def test_other_archives_are_called_what_they_are(tmp_path, member, message):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(member, "{}")
    with pytest.raises(ValueError, match=message):
        spx.read(tmp_path / "a.zip")
