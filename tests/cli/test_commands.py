import io
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrax as spx
from spectrax.cli import main
from tests.support import assert_close


def test_version_as_a_program():
    done = subprocess.run([sys.executable, "-m", "spectrax", "--version"], capture_output=True)
    assert done.stdout.decode().split() == ["spectrax", spx.__version__]


@pytest.mark.parametrize(
    "command", ["", "demo", "info", "convert", "select", "calibrate", "predict"]
)
def test_help_has_examples(run, command):
    code, out, _ = run(f"{command} --help")
    assert code == 0
    assert f"examples:\n  spectrax {command}" in out


def test_info(run, soil):
    soil[3, 5] = np.nan
    soil.spx.savgol(5).spx.save("smooth.zarr")
    code, out, _ = run("info soil.nc smooth.zarr")
    first, second = (" ".join(part.split()) for part in out.split("smooth.zarr"))
    assert code == 0
    assert "format netcdf samples 40 axis wavelength, 70 bands from 1100 to 2480 nm" in first
    assert "quantity absorbance missing 0 of 2,800" in first
    assert "missing 5 of 2,640" in second
    assert "1. savgol(window=5" in second


@pytest.mark.parametrize("output", ["out.nc", "out.zarr", "out.csv", "out.parquet", "out.xlsx"])
def test_convert_applies_the_fitted_recipe(run, soil, output):
    recipe = spx.Recipe().savgol(5).msc().fit(soil[:10])
    recipe.save("recipe.json")
    assert run(f"convert soil.nc -o {output} --recipe recipe.json")[0] == 0
    assert_close(spx.read(output), soil.spx.apply(recipe))


def test_convert_replaces_only_when_told(run, soil):
    soil[:3].spx.save("out.nc")
    code, _, err = run("convert soil.nc -o out.nc")
    assert (code, "--overwrite" in err, len(spx.read("out.nc"))) == (1, True, 3)
    assert run("convert soil.nc -o out.nc --overwrite")[0] == 0
    xr.testing.assert_identical(spx.read("out.nc"), soil)


@pytest.mark.parametrize("output", ["all.nc", "all.zarr", "all.csv", "all.parquet", "all.xlsx"])
@pytest.mark.parametrize("inputs", ["field", "field/*"])
def test_convert_does_not_read_its_own_output(run, soil, inputs, output):
    os.mkdir("field")
    soil[:2].spx.save("field/a.nc")
    soil[2:5].spx.save("field/b.nc")
    line = f"convert {inputs} -o ./field/{output} --overwrite"
    assert run(line)[0] == 0
    code, _, err = run(line)
    assert (code, "among the inputs" in err, len(spx.read(f"field/{output}"))) == (1, True, 5)


@pytest.mark.filterwarnings("default::UserWarning")
def test_an_output_that_is_named_as_an_input_is_read(run, soil):
    assert run("convert soil.nc -o soil.nc --overwrite")[::2] == (0, "")
    soil[:2].spx.save("more.nc")
    code, _, err = run("convert soil.nc more.nc -o soil.nc --overwrite")
    assert (code, "also one of the inputs" in err, len(spx.read("soil.nc"))) == (0, True, 42)


@pytest.mark.filterwarnings("default::UserWarning")
def test_picks_may_lie_beside_the_spectra(run, soil):
    first = run("select . -k 3 -o picks.csv")[0], pd.read_csv("picks.csv").position.tolist()
    code = run("select . -k 3 -o picks.csv --overwrite")[0]
    assert first == (code, pd.read_csv("picks.csv").position.tolist())
    assert code == 0


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_narrow_console_stops_nothing_and_spoils_no_labels(soil, monkeypatch, encoding):
    def printed(line):
        console = io.TextIOWrapper(io.BytesIO(), encoding)
        monkeypatch.setattr(sys, "stdout", console)
        assert main(line.split()) == 0
        return console.buffer.getvalue()

    soil.assign_coords({"sample": [f"土{i}" for i in range(40)], "δ13C": 1}).spx.save("土.nc")
    assert rb"\u03b413C" in printed("info 土.nc")
    assert printed("select 土.nc -k 3").decode().count("土") == 3


@pytest.mark.parametrize(
    ("flags", "method", "arguments"),
    [
        ("-k 6", "kennard_stone", {"k": 6}),
        ("-k 6 --method duplex --components 3", "duplex", {"k": 6, "n_components": 3}),
        ("-k 5 --method naes --components 0.99", "naes", {"k": 5, "n_components": 0.99}),
        ("-k 5 --method honigs", "honigs", {"k": 5}),
        ("--method shenk-west --set min_distance=0.4", "shenk_west", {"min_distance": 0.4}),
        ("--method puchwein", "puchwein", {}),
        ("-k 5 --method spxy --set y=carbon", "spxy", {"k": 5, "y": "carbon"}),
    ],
)
def test_select(run, soil, flags, method, arguments):
    expected = getattr(spx, method)(soil, **arguments)
    table = pd.read_csv(io.StringIO(run(f"select soil.nc {flags}")[1]))
    assert table["sample"].tolist() == expected.calibration.values.tolist()
    assert table["position"].tolist() == expected.calibration_positions.tolist()


def test_picks_name_pixels_and_escape_formulas(run, soil):
    cube = xr.DataArray(
        soil.values.reshape(5, 8, -1), {"wavelength": soil.wavelength}, ("y", "x", "wavelength")
    )
    cube.spx.save("cube.nc")
    assert run("select cube.nc -k 4 -o pixels.csv")[0] == 0
    table = pd.read_csv("pixels.csv")
    assert (8 * table.y + table.x).tolist() == soil.spx.kennard_stone(
        4
    ).calibration_positions.tolist()
    soil.assign_coords(sample=[f"=A{i}" for i in range(40)]).spx.save("formulas.nc")
    assert run("select formulas.nc -k 4")[1].count("'=A") == 4


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("info absent.csv", "absent.csv"),
        ("convert soil.nc", "--output"),
        ("convert soil.nc -o out.xyz", ".xyz"),
        ("convert soil.nc -o out.nc --recipe soil.nc", "not valid JSON"),
        ("select soil.nc", "needs -k"),
        ("select soil.nc -k 99", "40"),
        ("select soil.nc -k 5 --method puchwein", "takes no -k"),
        ("select soil.nc -k 5 --method best", "invalid choice"),
        ("select soil.nc -k 5 --set colour=red", "colour"),
        ("select soil.nc -k 5 -o soil.nc --overwrite", ".csv"),
    ],
)
def test_errors_are_one_line(run, soil, tmp_path, line, cause):
    code, out, err = run(line)
    assert code != 0
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
    assert [path.name for path in tmp_path.iterdir()] == ["soil.nc"]


def test_demo_saves_what_it_says_and_overwrites_nothing(run, soil, tmp_path):
    code, out, err = run("demo")
    assert (code, err) == (0, "")
    assert "simulated" in out
    assert "better than 20 of 20" in out
    first = (tmp_path / "spectrax-demo" / "calibration.nc").read_bytes()

    assert "spectrax-demo-2/" in run("demo soil.nc")[1]
    assert (tmp_path / "spectrax-demo" / "calibration.nc").read_bytes() == first
    labels = pd.read_csv("spectrax-demo-2/picks.csv")["sample"].tolist()
    clean = soil.spx.apply(spx.Recipe.load("spectrax-demo-2/recipe.json"))
    assert_close(spx.read("spectrax-demo-2/calibration.nc"), clean.sel(sample=labels))


@pytest.mark.filterwarnings("always::UserWarning")
def test_a_list_as_messages_write_it_and_one_warning_for_many_files(run, soil, tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("x,p,q,r\n4000,1,5,3\n4002,2,4,1\n4004,1,6,2\n")
    code, _, err = run("convert a.csv b.csv -o out.nc --read value_column=['p','r']")
    assert (code, err.count("states no units")) == (0, 1)
    assert spx.read("out.nc").values.tolist() == [[1, 2, 1], [3, 1, 2]] * 2
