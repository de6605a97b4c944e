import pandas as pd
import pytest

import spectrax as spx

SPECTRA = spx.datasets.simulate(3).assign_coords(sample=["=a", "b", "c"])
MATCHES = SPECTRA.spx.nearest(SPECTRA, 1)


def test_an_id_has_one_spelling_which_is_no_formula(tmp_path):
    MATCHES.spx.save(tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert table["sample"].tolist() == table["match"].tolist() == ["'=a", "b", "c"]
    assert table["rank"].tolist() == [1, 1, 1]


def test_a_single_result_keeps_its_label(tmp_path):
    spx.save(MATCHES.isel(sample=2, rank=0), tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv")["sample"].tolist() == ["c"]


def test_another_ending_is_refused(tmp_path):
    with pytest.raises(ValueError, match="End it in .csv, .nc or .zarr"):
        MATCHES.spx.save(tmp_path / "a.xlsx")
