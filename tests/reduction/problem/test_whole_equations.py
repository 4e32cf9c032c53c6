"""Whole equations: constraints, mass operators and free surfaces."""

import pytest

from reduction import ModelError, SpectrumError, System, UnsupportedError, derive
from tests.support import assert_equal, d, formula, model
from tests.systems import changed, whole


def test_the_films_base_flow_is_found_if_it_is_not_given():
    assert derive(changed("falling_film", equilibrium={}, slow={}), 3) == model("falling_film", 3)


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("falling_film", 7),
        ("funnel", 8),
        ("kramers", 8),
        ("bgk", 14),
        ("column", 4),
        ("upwind", 8),
        ("d1q3", 6),
        ("d2q9", 3),
    ],
)
def test_residuals_vanish_beyond_the_references(name, order):
    residual = model(name, order).residual()
    assert residual.vanishes
    assert residual.grades


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
def test_the_old_and_the_new_form_agree(closure):
    old = System.load("exchanger")
    solved = whole("c d", "c_t + c*d = d_x", "2*(d_t + d - c_x) + c^2 + d^2 = 0")
    assert derive(solved, 3, closure) == derive(old, 3, closure)
    assert str(derive(solved, 2, closure).residual()) == str(derive(old, 2, closure).residual())


@pytest.mark.parametrize("closure", ["manifold", "gradient"])
def test_so_do_forms_that_are_not_solved_for_the_rates(closure):
    old = System({"u": "-v_x", "v": "u^2/2 - v - u_x"}, space="x")
    forms = [
        whole("u", "u_tt + u_t + u*u_x = u_xx"),
        whole("u v p", "u_t + v_x = 0", "v_t + v = p", "p = u^2/2 - u_x"),
        whole("u v", "u_t + v_t + v_x + v = u^2/2 - u_x", "(1 + u)*(u_t + v_x) = 0"),
    ]
    expected = derive(old, 4, closure, 3).equations["u"]
    for system in forms:
        found = derive(system, 4, closure, 3)
        assert repr(found.equations["u"]) == repr(expected)
        assert found.residual().vanishes


def test_a_mass_operator():
    bbm = whole("u", "u_t - u_xxt + u_x = 0")
    found = derive(bbm, 5)
    assert_equal(found.equations["u"], "-u_x - u_xxx - u_xxxxx")
    assert "remainder does not apply" in str(found)
    assert "ρ" not in str(found)
    with pytest.raises(UnsupportedError, match=r"residual\(\)"):
        found.remainder()
    table = System({"u": "u_xxt - u_x - u*u_x"}, space="x")
    assert_equal(
        derive(table, 3, "gradient").equations["u"],
        -d(d(d(formula("u + u^2/2"), "u"), "u"), "u") - formula("u_x*(1 + u)"),
    )
    with pytest.raises(UnsupportedError, match="--closure manifold"):
        derive(table)


def test_a_wave_equation_has_the_time_derivative_as_an_amplitude():
    wave = whole("u", "u_tt = u_xx + u_xxtt + (u^2)_xx", slow={"u": "u", "v": "u_t"})
    found = derive(wave, 4, "manifold", 2)
    assert_equal(found.equations["u"], "v")
    inner = d(d(formula("u + u^2"), "u"), "u")
    assert_equal(found.equations["v"], inner + d(d(inner, "u"), "u"))
    assert found.residual().vanishes


FILM = System.load("falling_film").to_dict()
SECTION = FILM["cross_section"]


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"equations": FILM["equations"][:2]}, ModelError, "2 equation.* for 3 field"),
        ({"equations": [*FILM["equations"], "p = u"]}, ModelError, "4 equation.* for 3 field"),
        ({"equations": [*FILM["equations"], "h_t = -u_x"]}, ModelError, "h is uniform, but"),
        (
            {"cross_section": SECTION | {"right": SECTION["right"][1:]}},
            ModelError,
            "need 5 .* have 4",
        ),
        (
            {"cross_section": SECTION | {"right": SECTION["right"][:2]}},
            ModelError,
            "need 5 .* have 4",
        ),
        ({"cross_section": SECTION | {"left": ["u", "w", "w_z"]}}, ModelError, "need 5 .* have 6"),
        ({"cross_section": SECTION | {"left": ["u", "w", "p"]}}, ModelError, "need 5 .* have 6"),
        ({"cross_section": SECTION | {"uniform": []}}, ModelError, "3 equation.* for 4 field"),
        ({"cross_section": SECTION | {"variable": ["y", "z"]}}, ModelError, "takes one variable"),
    ],
)
def test_bad_films_get_their_cause(keys, error, message):
    with pytest.raises(error, match=message):
        derive(System(**FILM | keys))


@pytest.mark.parametrize("closure", ["manifold", "gradient"])
@pytest.mark.parametrize(
    ("fields", "equations", "error", "message"),
    [
        ("u p", ["u_t = u_xx"], ModelError, "1 equation.* for 2 field"),
        ("u p", ["u_t = -p_x", "u_x = 0"], ModelError, "nothing determines p"),
        (
            "u v p",
            ["u_t = p_x", "v = u", "v = u + 1"],
            ModelError,
            "2 and equation 3 .* contradict",
        ),
        ("u", ["u_t = u(t - 1) - u"], UnsupportedError, "a delay"),
        ("u", ["u(t + 1) = u(t - sqrt(2))"], UnsupportedError, "multiples of one step"),
        (
            "u",
            ["u(t + 1) = -u + u_xx"],
            (SpectrumError, UnsupportedError),
            "multiplier.* other than 1",
        ),
    ],
)
def test_bad_equations_get_their_cause(fields, equations, error, message, closure):
    with pytest.raises(error, match=message):
        derive(whole(fields, *equations, slow={"u": "u"}), closure=closure)
