import numpy as np
import pytest

import spectrax as spx

PLAIN = "id,N (g/kg),soil\n007,1.25,Löss\n8,n.d.,silt\n9,0.5,silt\n"
GERMAN = PLAIN.replace(",", ";").replace("1.25", "1,25").replace("0.5", "0,5")
SPELLINGS = {
    "plain": PLAIN,
    "semicolons": GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "named separator": "sep=;\n" + GERMAN,
    "blank rows": "\n;;\n" + GERMAN.replace("\n", "\r\n;;\r\n"),
    "titles": "Soil report, 2024\nClient:;Farm\nBatch;7;\n\n" + GERMAN,
    "notes": "# as received\n" + PLAIN + "\nn.d. = not determined,,\n",
    "units": PLAIN.replace("soil\n", "soil\n,g/kg,\n"),
    "joined": PLAIN.replace("\n9", "\nid,N (g/kg),soil\n9"),
    "total": PLAIN + "Total,1.75,\n",
    "margins": "".join(f",{line},,\n" for line in PLAIN.splitlines()),
    "row numbers": "".join(f"{n or ''},{line}\n" for n, line in enumerate(PLAIN.splitlines())),
    "floats for ids": PLAIN.replace("\n8,", "\n8.0,"),
}


@pytest.fixture
def assigned(tmp_path):
    def assign(content, labels=("9", "007", "8"), **arguments):
        path = tmp_path / "lab.csv"
        if isinstance(content, dict):
            book = pytest.importorskip("openpyxl").Workbook()
            for name, rows in content.items():
                page = book.create_sheet(name)
                for row in rows:
                    page.append(row)
            book.save(path := tmp_path / "lab.xlsx")
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        spectra = spx.from_array(np.ones((len(labels), 2)), [500, 510], samples=list(labels))
        return spectra.spx.assign_properties(path, **arguments)

    return assign


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_alike(assigned, spelling, encoding):
    result = assigned(SPELLINGS[spelling].encode(encoding))
    np.testing.assert_array_equal(result["N (g/kg)"], [0.5, 1.25, np.nan])
    assert result.soil.values.tolist() == ["silt", "Löss", "silt"]
    assert len(result.coords) == 4


def test_a_table_without_numbers(assigned):
    result = assigned("id,soil\nplot 1 a,loam; wet\nplot 2 a,silt\n", ["plot 2 a", "plot 1 a"])
    assert result.soil.values.tolist() == ["silt", "loam; wet"]


@pytest.mark.parametrize("text", ["id,Na,\n9,2,rerun\n", "Farm,A\nid,Na,K,Ca\n9,2,1,1\n"])
def test_the_header_is_told_from_rows_with_as_many_words(assigned, text):
    assert assigned(text, ["9"]).Na == 2


def test_cells_that_hold_no_number_are_missing_and_told(assigned):
    text = "id;N;plot;size\n007;<0,1;14;<2 mm\n8;lost;14a;>2 mm\n9;1,5;15;<2 mm\n"
    with pytest.warns(UserWarning, match="^In 'N', 2 of 3 cells.*'<0,1', 'lost'.$"):
        result = assigned(text)
    np.testing.assert_array_equal(result.N, [1.5, np.nan, np.nan])
    assert result["plot"].values.tolist() == ["15", "14", "14a"]
    assert result["size"].values.tolist() == ["<2 mm", "<2 mm", ">2 mm"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("id;K\n9;1,234\n", 1.234),
        ("id;K;n\n9;1.234;12\n", 1.234),
        ("id;K;N\n9;1.234;0,5\n", 1234),
        ('id,K,N\n9,"1,234",0.5\n', 1234),
    ],
)
def test_other_columns_show_the_decimal_mark(assigned, text, value):
    assert assigned(text, ["9"]).K.item() == value


def test_ambiguous_dates_stay_as_written(assigned):
    result = assigned("id,sent,done\n9,01/02/2024,2024-03-04\n", ["9"])
    assert (result.sent.item(), result.done[0]) == ("01/02/2024", np.datetime64("2024-03-04"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("id,N\n", "no table"),
        ("007,1\n8,2\n9,3\n", "no header"),
        ("id,N\n007,1\n8,2,5\n9,3\n", "line 3 has 3 cells.*read it with pandas"),
        ('id,N\n9,"1,234"\n', "decimal mark or group the thousands. Mend the file"),
        ("id,почва\n9,1\n".encode("cp1251"), "not UTF-8.*read it with pandas"),
        (b"%PDF-1.4\n", "a PDF document"),
    ],
)
def test_what_cannot_be_read_is_named(assigned, content, message):
    with pytest.raises(ValueError, match=f"lab.csv: .*{message}"):
        assigned(content)


def test_the_sheet_with_the_samples_is_found(assigned):
    rows = [["Report"], [], ["N", "id"], ["0,5", 9.0], [1.234, "007"], [None, 8]]
    sheets = {"Cover": [["Client", "Farm"], ["Batch", 7]], "Results": rows}
    np.testing.assert_array_equal(assigned(sheets, key="id").N, [0.5, 1.234, np.nan])
    with pytest.raises(ValueError, match="'Results', 'Again' all have rows"):
        assigned(sheets | {"Again": rows}, key="id")


def test_text_in_a_workbook_has_its_own_notation(assigned):
    rows = [["id", "N", "K", "P"], [9, "0,5", "1.200", 1.234], [8, "1.250", "35", 2.345]]
    result = assigned({"Results": rows}, ["9", "8"])
    assert [result[name].values.tolist() for name in "NKP"] == [
        [0.5, 1250],
        [1200, 35],
        [1.234, 2.345],
    ]


def test_points_that_may_mark_thousands_are_not_guessed(tmp_path):
    spectra, path = spx.from_array(np.ones((2, 2)), [1, 2], samples=["a", "b"]), tmp_path / "a.csv"
    path.write_text("id;Ca\na;1.200\nb;950\n")
    with pytest.raises(ValueError, match="thousands or decimals"):
        spectra.spx.assign_properties(path)
    for text, first in [("Ca;N\na;1.200;0,5\nb;950;1", 1200), ("Ca\na;1.200\nb;2", 1.2)]:
        path.write_text(f"id;{text}\n")
        assert spectra.spx.assign_properties(path).Ca[0] == first
