import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spectrax as spx
from tests.transforms.examples import GRID, reflectance

SPECTRA = reflectance(5)
RECIPE = spx.Recipe().mask_bands((1000, 1010)).savgol(5).msc(SPECTRA[0]).resample(GRID).block_norm()
TEXT = RECIPE.fit(SPECTRA).to_json()


def edited(path, value):
    document = parent = json.loads(TEXT)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    return json.dumps(document)


def paths(node, path=()):
    children = (
        node.items()
        if isinstance(node, dict)
        else enumerate(node[:6])
        if isinstance(node, list)
        else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from paths(child, (*path, key))


def test_it_is_strict_json_with_a_version():
    text = SPECTRA.spx.mask_bands((900, 900)).spx.center().spx.recipe.to_json()
    document = json.loads(text, parse_constant=pytest.fail)
    assert document["version"] == 1
    assert document["steps"][1]["fitted"]["mean"][0] is None


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        pytest.param(TEXT[:-9], "not valid JSON", id="cut"),
        pytest.param("[1]", "not a spectrax recipe", id="foreign"),
        pytest.param("[" * 100_000, "nested over 16", id="deep"),
        pytest.param(" " * (2**25 + 1), "too large", id="large"),
        pytest.param(edited(["version"], 2), "version 2, newer.*Upgrade", id="newer"),
        pytest.param(edited(["steps"], [{}] * 1001), "too large", id="long"),
        pytest.param(edited(["axes", 0, "count"], 10**12), "too large", id="vast axis"),
        pytest.param(
            edited(["steps", 0, "name"], "os.system"), "no step called 'os.system'", id="code"
        ),
        pytest.param(
            edited(["steps", 0, "name"], "save"), "no step called 'save'", id="not a step"
        ),
        pytest.param(edited(["steps", 1, "arguments", "window"], 4), "odd", id="argument"),
        pytest.param(
            edited(["steps", 1, "arguments", "dim"], "x"), "no argument 'dim'", id="extra"
        ),
    ],
)
def test_refused_with_the_reason(text, reason):
    with pytest.raises(ValueError, match=reason):
        spx.Recipe.from_json(text)


@pytest.mark.parametrize("fitted", [{}, {"reference": [1, 2, 4]}])
def test_a_fitted_value_of_the_wrong_shape_never_reaches_a_kernel(fitted):
    with pytest.raises(ValueError, match="damaged.*'reference'"):
        SPECTRA.spx.apply(spx.Recipe.from_json(edited(["steps", 2, "fitted"], fitted)))


@settings(max_examples=300)
@given(
    st.sampled_from(list(paths(json.loads(TEXT)))),
    st.sampled_from([None, True, -1, 0, 3, 1e300, 10**400, "x", [], [[1]], ["a"], {}, {"a": 1}]),
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_any_damage_is_a_value_error_or_harmless(path, value):
    try:
        result = SPECTRA.spx.apply(spx.Recipe.from_json(edited(path, value)))
    except ValueError:
        return
    assert result.sizes["sample"] == 5


def test_a_damaged_attribute_says_how_to_go_on():
    with pytest.raises(ValueError, match="del spectra.attrs"):
        SPECTRA.assign_attrs(spectrax_recipe=TEXT[:50]).spx.snv()
