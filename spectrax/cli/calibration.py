"""What calibrate and predict do."""

import os
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import spectrax as spx
from spectrax.cli.files import (
    check_not_an_input,
    labels_table,
    print_table,
    read_paths,
    write_table,
)
from spectrax.core.files import check_target, local_path, replacing
from spectrax.core.samples import Samples
from spectrax.core.streaming.progress import compute


def calibrate(
    paths: list[str],
    y: str,
    properties: str | None,
    key: str | None,
    on: str | None,
    average: str | None,
    method: str,
    settings: list[tuple[str, Any]],
    output: str,
    recipes: list[str],
    overwrite: bool,
    **reading: Any,
) -> None:
    """Fit a model of a property, report its cross-validation, and save it."""
    if properties is None and (key or on):
        raise ValueError("--key and --on say how to match a table. Give it with --properties.")
    _check_output(
        output, "A model", (".nc", ".zarr"), [*paths, *filter(None, [properties])], reading
    )
    check_target(local_path(output), overwrite)  # before the work, and not after it
    spectra = _averaged(read_paths(paths, **reading), average)
    if properties is not None:
        spectra = spx.assign_properties(spectra, properties, key=key, on=on)
    arguments: dict[str, Any] = {"method": method, **dict(settings)}
    if recipes:
        arguments["recipes"] = [spx.Recipe.load(path) for path in recipes]
    model = spx.calibrate(spectra, y, **arguments)
    model.save(output, overwrite=overwrite)
    print(model)
    print(f"Saved the model to {output}")


def predict(
    model: str,
    paths: list[str],
    average: str | None,
    coverage: float,
    preprocessed: bool,
    output: str | None,
    overwrite: bool,
    **reading: Any,
) -> None:
    """Predict with a saved model: a row a sample, or an image, with intervals and outliers."""
    from spectrax.io.stores.write import save_dataset

    calibration = spx.Calibration.load(model)
    if output is not None:
        _check_output(output, "Predictions", (".csv", ".nc", ".zarr"), [model, *paths], reading)
    spectra = _averaged(read_paths(paths, **reading), average)
    result = calibration.predict(spectra, coverage=coverage, preprocessed=preprocessed)
    if output is None:
        print_table(_table(result))
        return
    if output.lower().endswith(".csv"):
        with replacing(output, overwrite) as aside:
            write_table(_table(result), aside)
    else:
        save_dataset(result, output, overwrite=overwrite)
    count = result["prediction"].size
    print(f"Saved {count:,} prediction{'s' * (count != 1)} to {output}")


def _averaged(spectra: xr.DataArray, group: str | None) -> xr.DataArray:
    return spectra if group is None else spx.average(spectra, group)


def _check_output(
    output: str, what: str, endings: tuple[str, ...], inputs: list[str], reading: dict[str, Any]
) -> None:
    target = local_path(output)
    if target.suffix.lower() not in endings:
        raise ValueError(f"{what} cannot be saved as {output}. End it in {' or '.join(endings)}.")
    if target.exists() and any(os.path.exists(path) and target.samefile(path) for path in inputs):
        raise ValueError(
            f"The output {output} is one of the inputs, which would be lost. Name another."
        )
    check_not_an_input(output, inputs, **reading)


def _table(result: xr.Dataset) -> pd.DataFrame:
    samples = Samples(result["prediction"], band_dim=None)
    values = compute(*(column.data for column in result.values()), label="Predicting")
    columns = {str(name): np.ravel(column) for name, column in zip(result, values, strict=True)}
    return labels_table(samples.labels(np.arange(len(samples)))).assign(**columns)
