"""Agreement with R's prospectr on simulated spectra. Each case names the R call behind it."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest

import spectrax as spx
from tests.support import DATA, assert_close, on_both_paths

pytestmark = on_both_paths

FOLDER = DATA / "prospectr"
CASES = json.loads((FOLDER / "cases.json").read_text())
LAYOUTS = {
    "memory": lambda spectra: spectra,
    "transposed": lambda spectra: spectra.T,
    "dask": lambda spectra: spectra.chunk(sample=17, wavelength=100),
}


def cases(wanted):
    chosen = [case for case in CASES if wanted(case)]
    return pytest.mark.parametrize("case", chosen, ids=[case["id"] for case in chosen])


@pytest.fixture(scope="module", params=LAYOUTS)
def spectra(request):
    frame = pd.read_csv(FOLDER / "simulated.csv", index_col="sample")
    bands = frame.drop(columns="batch")
    positions = bands.columns.astype(float)
    table = spx.from_array(bands, positions, samples=frame.index, batch=frame["batch"])
    return LAYOUTS[request.param](table)


@cases(lambda case: "rows" in case)
@pytest.mark.filterwarnings("ignore:method='subtract' on absorbance is unbounded")
def test_transform(spectra, case):
    result = getattr(spx, case["method"])(spectra, **case["kwargs"])
    with np.load(FOLDER / "expected.npz") as expected:
        assert_close(result.wavelength, expected[case["id"] + "-axis"], 1e-9)
        assert_close(result.transpose("sample", ...)[case["rows"]], expected[case["id"]], 1e-9)


@cases(lambda case: "calibration" in case.get("expected", ()))
@pytest.mark.filterwarnings("ignore:.*mostly noise")
def test_selector(spectra, case):
    picks = getattr(spx, case["method"])(spectra, **case["kwargs"])
    for name, expected in case["expected"].items():
        if name in ("calibration", "validation"):
            found = getattr(picks, f"{name}_positions").tolist()
            if case["method"] == "kennard_stone":  # R orders its first pair by rounding error
                found[:2], expected = sorted(found[:2]), sorted(expected[:2]) + expected[2:]
            assert found == expected
        else:
            assert_close(picks.details[name], expected, 1e-9)


@cases(lambda case: "inertia" in case.get("expected", ()))
def test_clusters_are_as_tight_as_in_r(spectra, case):
    picks = spx.naes(spectra, **case["kwargs"])
    scores = picks.scores.transpose("sample", ...).to_pandas()
    centres = scores.groupby(picks.details["cluster"].values).transform("mean")
    assert ((scores - centres) ** 2).to_numpy().sum() <= 1.05 * case["expected"]["inertia"][0]


@cases(lambda case: case["method"] == "cochran_test")
def test_cochran(spectra, case):
    result, expected = spx.cochran_test(spectra, **case["kwargs"]), case["expected"]
    assert np.flatnonzero(result["outlier"]).tolist() == expected["outliers"]
    assert_close(result["statistic"], expected["statistic"], 1e-9)
    assert_close(result["critical"], expected["critical"], 1e-9)


@pytest.mark.filterwarnings("ignore:.*mostly noise", "ignore:method='subtract' on absorbance")
def test_the_cases_on_nirsoil(shared, capsys):
    check = runpy.run_path(shared / "reference" / "check.py")
    del check["LAYOUTS"]["transposed"], check["LAYOUTS"]["dask"]  # covered above
    assert not check["main"](check["HERE"], check["INPUTS"], ["nirsoil/"]), capsys.readouterr().out
