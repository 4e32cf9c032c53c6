"""The JSON result: its shape, its format number, and the way back to a model."""

import json
import pickle

import pytest

from reduction import LimitError, Model, ModelError, System, derive
from tests.support import QUICK_EXAMPLES, SMALL_AMPLITUDE, model
from tests.systems import ODD, result


def test_json_has_the_agreed_shape():
    result = json.loads(model("film", 2).to_json())
    head = {"format": 1, "closure": "subspace", "order": 2, "degree": None, "space": ["x", "y"]}
    assert result.items() >= (head | {"amplitudes": {"h": "h"}, "nonzero": ["b**2 + f**2"]}).items()
    assert list(result["equations"]["h"]) == [
        "h_xx",
        "h_yy",
        "h*h_xx",
        "h*h_yy",
        "h_x**2",
        "h_y**2",
    ]
    assert str(model("film", 2).field_coefficient("u", "h_x")) == result["fields"]["u"]["h_x"]
    assert result["fields"]["u"] == {"h_x": "-b*g/(b**2 + f**2)", "h_y": "-f*g/(b**2 + f**2)"}


@pytest.mark.parametrize(
    ("name", "closure"),
    [(name, None) for name in QUICK_EXAMPLES] + [(name, "manifold") for name in SMALL_AMPLITUDE],
)
def test_every_example_survives_json_and_pickle(name, closure):
    found = model(name, 2, closure)
    document = found.to_json(remainder=True)
    for copy in (
        Model.from_json(document),
        Model.from_json(document.encode("utf-16")),
        pickle.loads(pickle.dumps(found)),
    ):
        assert copy == found
        assert copy.to_json(remainder=True) == document
        assert str(copy) == str(found)


@pytest.mark.parametrize("name", ["film", "jin_xin", "brusselator", "rolls"])
def test_a_result_of_a_higher_order_is_another(name):
    found = model(name, 2)
    assert found != derive(found.system, found.order + 1, degree=(found.degree or 1) + 1)


def test_a_result_loads_whatever_its_size():
    result = json.loads(model("film", 2).to_json())
    result["equations"]["h"]["h_xx"] = f"-{'7' * 40_000}*(b**2000 - 3*f)/(2*g*(b**2 + f**2)**999)"
    b, f, g = System.load("film").pipeline.problem.field.gens
    expected = (3 * f - b**2000) * (7 * (10**40_000 // 9)) / (2 * g) * (1 / (b**2 + f**2)) ** 999
    assert Model.from_json(json.dumps(result)).coefficient("h", "h_xx") == expected


def test_damaged_results_are_refused():
    good = model("film", 2).to_json()
    assert Model.from_json(good) == model("film", 2)
    edits = [
        ("", "["),
        ('"format": 1', '"format": 4'),
        ('"fields"', '"feelds"'),
        ('"h_xx"', '"u_xx"'),
    ]
    edits += [
        ("b*g/", "open(b)/"),
        ("b*g/", "(b + f + g + 1)**9999/"),
        ('"order": 2', '"order": "2"'),
    ]
    for old, new in edits:
        with pytest.raises((ModelError, LimitError)):
            Model.from_json(good.replace(old, new, 1))


@pytest.mark.parametrize("name", ODD)
def test_results_survive_json_and_pickle(name):
    found = result(name)
    for copy in (Model.from_json(found.to_json(form="flux")), pickle.loads(pickle.dumps(found))):
        assert copy == found
        assert copy._repr_latex_() == found._repr_latex_()


@pytest.mark.parametrize(
    ("term", "keys", "expected"),
    [
        *((term, {}, 1) for term in ("sin(u)^2", "shift(u, x, 1) - u", "sqrt(4)*u^2", "u²")),
        *((term, {}, 2) for term in ("tan(u)^2", "lap(u)", "∇²u", "u(x + 1) - u", "cos(pi)*u^2")),
        *((term, {}, 2) for term in ("sqrt(a^2)*u^2", "sqrt(u^2 - 1) - I", "u*diff(u, t, 0)")),
        ("0", {"values": {"a": "1/2"}, "equilibrium": {"u": "a"}, "derive": {"order": 3}}, 1),
        ("0", {"values": {"a": "sqrt(2)"}}, 2),
        ("0", {"values": {"u": 1}}, 2),
        ("0", {"let": {"w": "u_t"}}, 2),
        ("u^2", {"equilibrium": {"u": "a", "v": "u^2"}}, 2),
    ],
)
def test_format_1_has_only_its_own_syntax(term, keys, expected):
    equations = {"u": "v_x", "v": f"-v + u_x + {term}"}
    system = System(equations, space="x", parameters="a", slow={"u": "u"}, **keys)
    assert json.loads(derive(system, 2, "manifold", 2).to_json())["format"] == expected


def test_a_boundary_condition_with_two_sides_needs_format_2():
    keys = System.load("channel").to_dict()
    keys["cross_section"]["left"] = ["c_y = 0"]
    assert json.loads(derive(System(**keys)).to_json())["format"] == 2
