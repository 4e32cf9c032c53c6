"""Layers, by what must not depend on them and by resistances in series."""

import numpy as np
import pytest
import sympy

from reduction import Model, ModelError, System, UnsupportedError, check, derive
from tests.support import same

CONTINUOUS = ["jump(c)", "jump(c_y)"]


def conductor(interfaces=("jump(c)", "jump(q)"), K="layers(1, 2, 4)", **section):
    section = {"variable": "y", "interval": [0, 1, 2, 3], "periodic": True} | section
    return System(
        {"c": "q_x + q_y"},
        space="x",
        parameters="d",
        values={"d": 1},
        let={"q": f"{K}*(c_x + c_y)"},
        slow={"C": "mean(c)"},
        cross_section=section | {"interfaces": list(interfaces)},
        derive={"closure": "manifold"},
    )


def cut(name, interval, interfaces):
    keys = System.load(name).to_dict()
    keys["cross_section"] |= {"interval": interval, "interfaces": interfaces}
    return System(**keys)


@pytest.mark.parametrize(
    ("name", "interval", "interfaces", "choices"),
    [
        ("channel", [-1, 0, 1], CONTINUOUS, (4, "manifold")),
        ("pipe", [0, "R/3", "R"], ["jump(c)", "jump(c_r)"], (3, "manifold")),
        ("falling_film", [0, "h/2", "h"], ["jump(u)", "jump(w)", "jump(u_z)", "jump(p)"], (2,)),
    ],
)
def test_a_layer_that_is_split_in_two_changes_nothing(name, interval, interfaces, choices):
    whole, split = (
        derive(System.load(name), *choices),
        derive(cut(name, interval, interfaces), *choices),
    )
    assert str(split.equations) == str(whole.equations)
    for field, table in whole.fields.items():
        own = [f"{field}_1", f"{field}_2"] if field not in split.fields else [field]
        assert {str(split.fields[piece]) for piece in own} == {str(table)}
    assert split.residual().vanishes


def test_a_contact_resistance_adds_to_those_of_the_layers():
    plain = ["jump(c)", "jump(q)"]
    model = derive(conductor([plain, ["jump(c) = q/4", "jump(q)"], plain]))
    assert same(model.coefficient("C", "C_xx"), sympy.Rational(3, 2))
    at_the_join = derive(conductor([plain, plain, ["jump(c) = q/4", "jump(q)"]]))
    assert at_the_join.equations == model.equations


def test_a_mean_follows_an_interface_that_moves():
    """A dye is carried at the mean speed of the two liquids, whatever their depths."""
    keys = System.load("two_layers").to_dict()
    keys["fields"].append("s")
    keys["cross_section"]["uniform"].append("s")
    keys["equations"].append("s_t = -mean(layers(u, 0))*s_x")
    keys["slow"]["s"] = "s"
    h, H = sympy.symbols("h H")
    model = derive(System(**keys))
    assert same(model.coefficient("s", "s_x"), -(H * h**2 / 2 - h**3 / 6) / H)
    assert model.residual().vanishes


def test_the_manifold_closure_is_the_taylor_series_of_the_gradient_one():
    keys = System.load("two_layers").to_dict() | {"equilibrium": {"h": 1, "H": 3}, "values": {}}
    keys["equilibrium"]["u"] = "layers(3*z - z^2/2, 5/2 + (3*z - z^2/2 - 5/2)/m)"
    model = derive(System(**keys), 1, "manifold", 2)
    # q = H h²/2 − h³/6, at h = 1 and H = 3.
    found = {term: str(model.coefficient("h", term)) for term in ("h_x", "H_x", "h*h_x", "h*H_x")}
    assert found == {"h_x": "-5/2", "H_x": "-1/2", "h*h_x": "-2", "h*H_x": "-1"}
    assert model.residual().vanishes


def test_check_has_the_gap_of_equal_layers():
    report = check(derive(conductor(K="layers(2, 2, 2)")))
    assert report.beta == pytest.approx(2 * (2 * np.pi / 3) ** 2)
    assert not report.failures


def test_a_field_is_whole_across_the_layers():
    model = derive(System.load("two_layers"))
    z = np.array([0.25, 0.75])
    expected = [0.25 - 0.25**2 / 2, 0.375 + (0.75 - 0.75**2 / 2 - 0.375) / 2]
    assert model.profile("u", "1")(z) == pytest.approx(expected)
    solution = model.solve({"h": "1/2", "H": 1}, 0.1, points=8)
    assert [solution.field("u", z=at)[-1, 0] for at in z] == pytest.approx(expected)
    assert model.profile("u_2", "1")(z) == pytest.approx([0, expected[1]])
    with pytest.raises(ModelError, match="z must be within the section, from 0 to 1"):
        model.profile("u", "1")(1.1)
    assert solution.fields["u"].shape == (len(solution.t), 8, 33)
    assert Model.from_json(model.to_json()) == model


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"interfaces": ["jump(c)"]}, "need 6 boundary condition.* in interfaces, but have 3"),
        ({"interfaces": ["jump(c)", "jump(q)", "c"]}, "need 6 boundary condition.* have 9"),
        (
            {"interfaces": [["jump(c)"], ["jump(c)", "jump(q)", "c_y"], ["jump(c)", "jump(q)"]]},
            "at least 2 condition.* at y = 1, but .* 1 at y = 1, 3 at y = 2",
        ),
        (
            {"periodic": False, "left": ["c_y", "c_yy"]},
            "at least 1 condition.* at y = 3, but they stand so: 2 at y = 0",
        ),
        ({"interfaces": [["jump(c)"], ["jump(q)"]]}, "2 list.*, but there are 3 interface"),
        ({"K": "layers(1, 2)"}, "column 1: layers has 2 value.*, but the interval has 3 layer"),
        ({"K": "jump(c)"}, r"jump\(...\) has a meaning only in"),
        ({"interval": [0, 2, 1, 3]}, "in rising order"),
        ({"interval": [2, "d", 1, 3]}, "in rising order"),
        ({"interval": [0, 1, 1, 3]}, "a layer with no length"),
        ({"left": ["c"]}, "is periodic, so it has no left"),
        ({"periodic": False, "interfaces": []}, "its layers need conditions where they meet"),
    ],
)
def test_bad_layers_get_their_cause(changes, cause):
    with pytest.raises(ModelError, match=cause):
        derive(conductor(**changes))


def test_values_must_keep_the_layers_in_order():
    model = derive(conductor(interval=[0, "d", 2, 3]))
    with pytest.raises(ModelError, match="is not positive, as the model assumes"):
        model.solve({"C": "cos(x)"}, 1, values={"d": "5/2"})


def test_check_finds_the_true_rates_of_layers_about_an_axis():
    system = System(
        ["layers(1, 3)*(u_rr + u_r/r) = P", "mean(u) = 1", "(h^2)_t + mean(layers(u, 0))_x = 0"],
        space="x",
        fields="u P h",
        cross_section={
            "variable": "r",
            "interval": [0, "h", 1],
            "weight": "r",
            "uniform": ["h", "P"],
            "interfaces": ["jump(u)", "jump(layers(1, 3)*u_r)"],
            "right": ["u"],
        },
        slow={"h": "h"},
        values={"h": "1/3"},
    )
    found = check(derive(system, 1, "gradient")).dispersion
    assert np.array(found.slow) == pytest.approx(np.array(found.model), abs=1e-7)


def test_layers_need_an_interval_with_interfaces():
    with pytest.raises(ModelError, match=r"needs a \[cross_section\] with layers"):
        System({"c": "layers(1, 2)*c_xx"}, space="x")


def test_digits_only_round_layers():
    keys = conductor().to_dict() | {"equations": {"c": "q_x + q_y - layers(1, 0, 0)*c"}}
    with pytest.raises(UnsupportedError, match="Layers are taken only exactly"):
        derive(System(**keys), digits=6)
    assert str(derive(conductor(), digits=3).coefficient("C", "C_xx")) == "1.71"
