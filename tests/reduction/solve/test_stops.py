"""What stops a run, what must not, and the ways out that are offered."""

import re
import warnings

import numpy as np
import pytest

from reduction import AssumptionWarning, LimitError, ModelError, System, UnsupportedError, derive
from reduction.cli import command, main
from tests.solving import bundled, close, driven, itself, stopped

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def relaxing(rate, order=2):
    """Its slow model begins u_t = (u_x/rate)_x."""
    system = System({"u": "-v_x", "v": f"-({rate})*v - u_x"}, space="x", slow={"u": "u"})
    return derive(system, order, "gradient")


@pytest.mark.parametrize("space", ["x", "x y"])
def test_a_linear_model_stops_when_it_turns_ill_posed(space):
    model = itself("D*lap(u)", space, functions="D(t)")
    found = stopped(model, {"u": "cos(x)"}, 1.5, values={"D": "1 - t"}, match="ill-posed")
    assert found.t[-1] == pytest.approx(1, abs=1e-6)
    assert found["u"][-1].max() == pytest.approx(np.exp(-1 / 2), abs=1e-6)


def test_a_nonlinear_model_stops_when_it_turns_ill_posed():
    model = itself("(1 - u)*u_xx + e", parameters="e", small={"e": 1})
    found = stopped(model, {"u": "cos(x)/1000"}, 2, values={"e": 1}, match="ill-posed")
    assert found.t[-1] == pytest.approx(1 - np.exp(-1 / 2) / 1000, abs=1e-5)


def test_a_diffusivity_may_touch_zero():
    model = itself("D*u_xx", functions="D(t)")
    found = model.solve({"u": "cos(x)"}, 4, values={"D": "1 + cos(t)"})
    assert close(found["u"][:, 0], np.exp(-found.t - np.sin(found.t)))


def test_below_an_odd_top_order_the_mean_decides():
    start = {"u": "cos(x)/3"}
    with pytest.raises(UnsupportedError, match="ill-posed"):
        itself("u_xxx - u_x^2*u_xx", order=4).solve(start, 1)
    beside = System({"u": "u_xxx - u_x^2*u_xx", "p": "-p_xxxx"}, space="x")
    with pytest.raises(UnsupportedError, match="ill-posed"):
        derive(beside, 4, "gradient").solve(start | {"p": 0}, 1)
    # The coefficient of u_xx is negative over half the box, and its mean is zero.
    found = itself("u_xxx + u_x*u_xx", order=3).solve(start, 0.2)
    assert found.error["u"] < 1e-6


def test_no_order_is_offered_at_which_an_amplitude_stands_still():
    model = derive(System({"w": "z", "z": "w_xxxx", "c": "c_xx"}, space="x"), 4)
    with pytest.raises(UnsupportedError, match="No nearby order"):
        model.solve({"w": "cos(x)", "z": 0, "c": 0}, 1)


def test_every_way_out_of_an_ill_posed_model_serves():
    start = {"n": "cos(x)"}
    with pytest.raises(UnsupportedError) as refusal:
        bundled("bgk", order=4).solve(start, 0.1)
    offered = str(refusal.value).partition("Well-posed")[2]
    orders = re.findall(r"order (\d)", offered)
    assert len(orders) == 2 and "regularised=True" in offered
    for order in orders:
        assert bundled("bgk", order=int(order)).solve(start, 0.1).t[-1] == 0.1
    assert bundled("bgk", order=4).solve(start, 0.1, regularised=True).t[-1] == 0.1


@pytest.mark.parametrize("start", [10, 400, 1e-9])
def test_tanh_neither_overflows_nor_cancels(start):
    found = driven("-tanh(u)").solve({"u": start}, 20)
    exact = np.arcsinh(np.sinh(start) * np.exp(-found.t))
    assert np.allclose(found["u"], exact, rtol=1e-5, atol=0)


@pytest.mark.parametrize("divisor", ["u^2 - u + 1", "exp(u/4000) + 1"])
def test_a_divisor_that_cannot_vanish_may_fall_far(divisor):
    found = driven(f"-u + 1/({divisor})").solve({"u": 1e5}, 12)
    assert found.t[-1] == 12 and 1 < found["u"][-1] < 2


def test_a_root_cleared_from_a_denominator_makes_no_pole():
    for rate, exact in [
        ("1 + sqrt(u)", lambda u: 1 + np.sqrt(u)),
        ("2*u + sqrt(3 + u^2)", lambda u: 2 * u + np.sqrt(3 + u**2)),
    ]:
        found = relaxing(rate).solve({"u": "1 + sin(x)/1000"}, 1)
        assert found["u"][-1].max() - 1 == pytest.approx(np.exp(-1 / exact(1)) / 1000, rel=1e-3)
    found = driven("1/(1 + sqrt(u))").solve({"u": 0.25}, 3)
    assert close(found["u"] + 2 / 3 * found["u"] ** 1.5, found.t + 1 / 3, 1e-5)


def test_a_true_pole_of_a_root_is_refused():
    with pytest.raises(ModelError, match="u - 1 to be nonzero"):
        relaxing("1 - sqrt(u)").solve({"u": "1 + sin(x + 1)/4"}, 1)
    found = stopped(driven("1/(1 - sqrt(u))"), {"u": 0.25}, 1, match="reaches zero")
    assert found.t[-1] == pytest.approx(1 / 6, abs=1e-4)


def test_an_irrational_resonance_is_refused():
    system = System(["y_tt + 2*y = e*cos(w*t)"], fields="y", parameters="w e", small={"e": 1})
    model, values = derive(system, closure="normal", degree=1), {"w": "sqrt(2)", "e": 0.1}
    (name,) = model.equations
    with pytest.raises(ModelError, match=r"w\^2 - 2 .*is zero"):
        model.solve({name: 1}, 1, values=values)
    with pytest.warns(AssumptionWarning, match="substitute them in the system, and derive again"):
        model.to_numpy(values)
    again = derive(system.substitute(w="sqrt(2)"), closure="normal", degree=1)
    found = again.solve({name: 0}, 10, values={"e": 0.1})
    assert abs(found[name][-1]) == pytest.approx(1 / (4 * np.sqrt(2)))


def test_waves_past_the_radius_are_not_projected_in_silence():
    model = derive(System({"u": "-v_x", "v": "-v - u_x"}, space="x"), 4)
    with pytest.warns(AssumptionWarning, match=r"k = 3, past the radius .*about 0\.5"):
        model.solve({"u": 0, "v": "cos(3*x)/10"}, 0.1)
    longer = model.solve({"u": 0, "v": "cos(x/10)/10"}, 0.1, "20*pi")
    assert longer["u"][0].max() == pytest.approx(0.01 / np.sqrt(0.96), rel=1e-3)
    assert model.solve({"u": "cos(3*x)"}, 0.01).t[-1] == 0.01


def test_more_points_mend_a_coarse_grid():
    model, start = itself("-u*u_x + u_xx/50"), {"u": "sin(x)"}
    stopped(model, start, 2, points=32, match="give more points")
    assert model.solve(start, 2, points=512).t[-1] == 2
    stopped(model, {"u": "sin(20*x)"}, 0.01, points=32, match="formulas; give more points")
    assert model.solve({"u": "sin(20*x)"}, 0.01, points=256).t[-1] == 0.01


def test_the_advice_on_values_and_states_leads_to_a_solution():
    model = itself("a*K*u_xx", parameters="a", functions="K(x)")
    start, values = {"u": "cos(x)"}, {"a": 1, "K": 1}
    for name in values:
        with pytest.raises(ModelError, match=rf"for {name}.*; use \[values\] or --set"):
            model.solve(start, 1, values={n: 1 for n in values if n != name})
    with pytest.raises(ModelError, match="write it out"):
        model.solve({"u": "diff(sin(x), x)"}, 1, values=values)
    with pytest.raises(ModelError, match=r"Give the amplitudes \(u\)"):
        model.solve({"w": "cos(x)"}, 1, values=values)
    with pytest.warns(UserWarning, match="change it or the length"):
        model.solve(start, 1, 3, values=values, confirm=False)
    assert model.solve(start, 1, values=values)["u"][-1, 0] == pytest.approx(1 / np.e)


def test_three_directions_are_left_to_to_numpy():
    model = itself("lap(u)", "x y z")
    with pytest.raises(UnsupportedError, match="use to_numpy"):
        model.solve({"u": "cos(z)"}, 1)
    u = np.cos(np.arange(8) * np.pi / 4) + np.zeros((8, 8, 8))
    assert close(model.to_numpy()(u), -u)


def test_a_field_is_taken_at_each_of_the_sections_variables():
    found = bundled("channel").solve({"C": 2}, 1, values={"Pe": 1})
    with pytest.raises(ModelError, match=r"give each of the section's variables \(y\), or none"):
        found.field("c", z=0)
    assert close(found.field("c", y=0), 2) and close(found.field("c"), 2)


def test_the_grids_limit_is_a_limit():
    with pytest.raises(LimitError, match="262,144"):
        itself("u_xx").solve({"u": 0}, 1, points=300_000)


@pytest.mark.parametrize("wrong", [["--time", "1o"], ["--length", "2*pj"], ["--initial", "cos(x)"]])
def test_a_typo_is_found_before_the_derivation(wrong, monkeypatch, capsys):
    monkeypatch.setattr(command, "derive", lambda *given, **more: pytest.fail("it was derived"))
    assert main(["solve", "channel", "--time", "1", "--initial", "C=1", *wrong]) == 2
    assert wrong[0][2:] in capsys.readouterr().err


def test_a_deprecation_is_not_shown_as_a_warning(monkeypatch, capsys):
    def noisy(*given, **more):
        warnings.warn("an old call", DeprecationWarning, stacklevel=1)
        warnings.warn("a doubt", UserWarning, stacklevel=1)
        return derive(*given, **more)

    monkeypatch.setattr(command, "derive", noisy)
    assert main(["derive", "channel"]) == 0
    assert capsys.readouterr().err == "slowpde: warning: a doubt\n"


def test_a_complex_divisor_has_no_sign_to_change():
    found = driven("I*u + 1/(1000*(u + I/2))").solve({"u": "-1 - I/2"}, 7)
    assert found.t[-1] == 7 and np.allclose(abs(found["u"]), abs(1 + 0.5j), atol=0.02)


@pytest.mark.parametrize("divisor", ["1 + sqrt(1 + u^2)", "cosh(u) + sqrt(1 + u^2)"])
def test_a_multiple_zero_may_be_removable(divisor):
    found = itself(f"u_xx/({divisor})").solve({"u": "sin(x)/100"}, 1, points=16)
    assert found["u"][-1].max() == pytest.approx(np.exp(-1 / 2) / 100, rel=1e-3)


def test_a_pole_at_zero_is_not_removable():
    with pytest.raises(ModelError, match="u to be nonzero"):
        itself("u_xx + u_x*sqrt(1 + u^2)/u").solve({"u": "sin(x + 1)"}, 1)


def test_a_field_that_shrinks_everywhere_does_not_reach_zero():
    model = itself("diff(sqrt(u)*u_x, x) - 10*e*u", parameters="e", small={"e": 1})
    found = model.solve({"u": "3/2 + sin(x)"}, 3, values={"e": 1})
    assert found["u"][-1].mean() == pytest.approx(1.5 * np.exp(-30), rel=1e-5)
