"""A real system gets the conjugate of a mode, however that mode was named."""

import json

import pytest

from reduction import Model, System, derive
from tests.support import assert_equal

HOPF = {"x": "-y - x*(x^2 + y^2)", "y": "x - y*(x^2 + y^2)"}


@pytest.mark.parametrize("closure", ["subspace", "manifold", "normal"])
@pytest.mark.parametrize(
    "mode", ["mean(u*exp(-I*y))", {"rate": -1, "field": "u", "harmonic": 1}], ids=["form", "rate"]
)
def test_one_harmonic_of_a_real_pattern(closure, mode):
    # The first harmonic of (A exp(I y) + c.c.)^3 is 3 A^2 conj(A).
    system = System(
        {"u": "-u - 10*(w + w_yy) - u^3"},
        let={"w": "u + u_yy"},
        cross_section={"variable": "y", "periodic": True},
        slow={"A": mode},
    )
    assert_equal(derive(system, closure=closure).equations["A"], "-A - 3*A^2*conj(A)")


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
@pytest.mark.parametrize("mode", ["(x + I*y)/2", {"rate": "I", "field": "x"}], ids=["form", "rate"])
def test_one_eigenvector_of_a_real_oscillator(closure, mode):
    # x^2 + y^2 = 4 |A|^2.
    nonlinear = [f"-{name}*(x^2 + y^2)" for name in "xy"]
    from_matrices = System.from_matrices(
        {(): [[0, -1], [1, 0]]}, nonlinear, fields=["x", "y"], slow={"A": mode}
    )
    for system in (System(HOPF, slow={"A": mode}), from_matrices):
        model = derive(system, closure=closure)
        assert_equal(model.equations["A"], "I*A - 4*A^2*conj(A)")
        assert_equal(model.fields["x"], "A + conj(A)")
        assert json.loads(model.to_json())["format"] == 2
        assert Model.from_json(model.to_json()) == model


def test_a_complex_row_that_is_no_eigenvector_is_paired_too():
    system = System({"x": "y", "y": "-4*x", "z": "-z"}, slow={"A": "x + I*y + z"})
    model = derive(system, closure="manifold")
    assert_equal(model.equations["A"], "(A - conj(A))/(2*I) - 2*I*(A + conj(A))")


def test_a_complex_row_that_parametrises_one_real_mode_is_left_alone():
    system = System({"u": "-u^3", "v": "-v"}, slow={"A": "u + I*v"})
    assert_equal(derive(system, closure="manifold").equations["A"], "-A^3")


def test_a_complex_system_gets_the_conjugate_once_a_value_makes_it_real():
    rows = {"x": "-y + I*b*x^2 - x*(x^2 + y^2)", "y": HOPF["y"]}
    system = System(rows, parameters="b", slow={"A": "x + I*y"})
    with pytest.warns(UserWarning, match="does not decay"):
        model = derive(system, closure="manifold", degree=2)
    assert_equal(model.substitute(b=0).fields["x"], "(A + conj(A))/2")


@pytest.mark.parametrize("closure", ["manifold", "normal"])
def test_an_added_conjugate_beside_a_listed_pair(closure):
    rows = {"x": "-y + x*p", "y": "x", "p": "-3*q", "q": "3*p + x^2"}
    slow = {"A": "x + I*y", "B": "p + I*q", "C": "p - I*q"}
    assert derive(System(rows, slow=slow), closure=closure, degree=5).residual().vanishes


def test_a_real_system_that_was_typed_with_imaginary_parts():
    rows = {"x": "-y - x*(x + I*y)*(x - I*y)", "y": HOPF["y"]}
    model = derive(System(rows, slow={"A": "x + I*y"}), closure="manifold")
    assert_equal(model.equations["A"], "I*A - A^2*conj(A)")
