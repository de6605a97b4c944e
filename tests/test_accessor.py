import gc
import inspect
import weakref

import xarray as xr

import spectrax as spx


def test_every_function_of_spectra_is_a_method_with_its_help():
    spectra = spx.datasets.simulate(2)
    functions = {
        name: function
        for name, function in vars(spx).items()
        if inspect.isfunction(function)
        and [*inspect.signature(function).parameters][:1] == ["spectra"]
    }
    assert {name for name in dir(xr.DataArray.spx) if name[0] != "_"} == {*functions, "recipe"}
    for name, function in functions.items():
        method = getattr(spectra.spx, name)
        assert method.__doc__ == function.__doc__
        assert [*inspect.signature(method).parameters] == [*inspect.signature(function).parameters][
            1:
        ]


def test_an_intermediate_result_is_freed_without_the_garbage_collector():
    smooth = spx.datasets.simulate(2).spx.savgol(5)
    smooth.spx.snv()  # compiling makes cycles of its own
    gc.collect()
    gc.disable()
    try:
        smooth.spx.snv()
        values = weakref.ref(smooth.values)
        del smooth
        assert values() is None
    finally:
        gc.enable()
