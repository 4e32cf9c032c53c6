"""The remainder, as exact identities in the jets of random nonlinear systems."""

import json
import pickle
import random
from fractions import Fraction
from math import comb, prod

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from multinom import Ring, Table
from reduction import ModelError, System, UnsupportedError, derive
from reduction.jets import index_factorial, plus
from tests.support import FIELD, examples, minus

orders = st.integers(0, 3)
nonlinear = examples(dimensions=(0, 1, 1, 1, 2), most_fields=3, terms=2)
one_dimensional = examples(dimensions=(1,), most_fields=3, terms=2)


def at_random_jets(example, remainder, seed):
    """A map from polynomials in any of the remainder's variables to their exact values.

    The parameter stays symbolic; only the fields' jets get numbers.
    """
    generator, numbers, stable = random.Random(seed), {}, remainder.stable()

    def value(jet):
        if jet.name in example.fields:
            return numbers.setdefault(jet, FIELD(generator.randrange(-(10**6), 10**6)))
        if jet.name in example.names:
            return evaluate(example.space.derivative(example.amplitudes[jet.name], jet.counts))
        return evaluate(stable[str(jet)])

    def evaluate(table):
        return table.evaluate(value, FIELD)

    return evaluate


@given(nonlinear, orders)
def test_slow_pde_plus_remainder_is_the_exact_rate(example, order):
    model = derive(example.system, order)
    remainder = model.remainder()
    rho, value = remainder.expand(), at_random_jets(example, remainder, 1)
    for name, form in example.amplitudes.items():
        assert value(example.in_time(form) - model.equations[name] - rho[name]) == 0
    exact = remainder.evaluate(lambda f, n: int(value(example.jet(f, n)).as_fraction()), {"a": 3})
    assert set(exact) == set(example.names)
    for name, found in exact.items():
        expected = value(rho[name]).substitute({"a": 3})
        assert found == (
            expected.as_fraction()
            if isinstance(found, Fraction)
            else pytest.approx(complex(expected))
        )


def assert_pieces_add_up(system, order):
    remainder = derive(system, order).remainder()
    pieces = remainder.pieces().values()
    for name, rho in remainder.expand().items():
        assert Table.sum(rho.field, (piece[name] for piece in pieces)) == rho


@given(nonlinear, orders)
def test_the_five_pieces_add_up_to_the_remainder(example, order):
    """In two directions a random system's pieces are very long at order 3, so the film has that."""
    assert_pieces_add_up(example.system, min(order, 4 - len(example.space.names)))


def test_the_pieces_add_up_in_two_directions_at_order_3():
    assert_pieces_add_up(System.load("film"), 3)


@given(one_dimensional, st.integers(0, 2))
def test_the_identity_is_an_exact_zero_polynomial(example, order):
    model = derive(example.system, order)
    stable = model.remainder().stable()

    def in_fields(jet):
        if jet.name in example.names:
            return example.space.derivative(example.amplitudes[jet.name], jet.counts)
        return stable.get(str(jet), Table.variable(FIELD, jet))

    assert set(model.remainder().expand()) == set(example.names)
    assert stable and model.remainder().evolution().keys() == stable.keys()
    for name, rho in model.remainder().expand().items():
        assert (model.equations[name] + rho).substitute(in_fields) == example.in_time(
            example.amplitudes[name]
        )
    for name, rate in model.remainder().evolution().items():
        assert rate.substitute(in_fields) == example.in_time(stable[name])


@given(nonlinear, st.integers(0, 2))
def test_modal_equations_32_and_derivatives_38(example, order):
    model = derive(example.system, order)
    remainder, space = model.remainder(), example.space
    value, matching = at_random_jets(example, remainder, 2), remainder.matching
    sides = [
        (example.names, remainder.centre(), model.centre_modes, matching.f_c, matching.r_c()),
        (
            remainder.stable_names,
            remainder.stable(),
            model.stable_modes,
            matching.f_s,
            matching.r_s(),
        ),
    ]
    for names, coordinates, modes, share, r in sides:
        cells = [(n, j) for n in modes.indices for j in range(len(names))]
        forms = [coordinates[str(space.jet(names[j], n))] for n, j in cells]
        certain, uncertain = share("certain"), share("uncertain")
        for (n, j), form, row in zip(cells, forms, modes.block_matrix(), strict=True):
            forcing = (certain[n][j] + uncertain[n][j] + r[n][j]).table()
            assert value(example.in_time(form) - example.combine(row, forms) - forcing) == 0
            assert all(jet.order <= order for jet in certain[n][j].variables())
    centre, stable = remainder.centre(), remainder.stable()
    for n in space.indices(order):
        for a, name in enumerate(example.names):
            correction = remainder.z.form(a, remainder.stable_names, n).substitute(
                lambda s: stable[str(s)]
            )
            assert (
                space.derivative(example.amplitudes[name], n)
                == centre[str(space.jet(name, n))] + correction
            )


@given(nonlinear, orders)
def test_proposition_2(example, order):
    local = derive(example.system, order).remainder().generating
    u = local.multinomial
    assert local.generate(example.rates) == local.operator(u) + local.nonlinear() + local.forcing
    assert (
        local.nonlinear()
        == local.nonlinear("certain") + local.nonlinear("uncertain")
        == local.generate(example.nonlinear)
    )
    for xi, unit in zip(local.xi, example.space.units, strict=True):  # (21)
        shifted = local.generate([example.jet(name, unit) for name in example.fields])
        assert u.map(lambda e, xi=xi: e.derivative(xi)) == shifted.map(
            lambda e: e.truncated(order - 1)
        )
    if order >= max(map(sum, example.L)):
        assert not (example.Z @ local.forcing).map(lambda entry: entry.part(0))


def differentiate(value, counts):
    for variable, count in zip(value.ring.variables, counts, strict=True):
        for _ in range(count):
            value = value.derivative(variable)
    return value


def lagrange(field, n, order):
    """(8c) about the origin: a term of degree p picks up N ∫ (1 − s)^(N−1) s^p ds."""

    def integral(p):
        return order * sum(
            Fraction((-1) ** j * comb(order - 1, j), p + j + 1) for j in range(order)
        )

    return field.ring.sum(
        part * integral(p) for (p,), part in differentiate(field, n).parts().items()
    )


@given(
    examples(dimensions=(1, 2), most_fields=3), st.integers(1, 3), st.randoms(use_true_random=False)
)
def test_taylor_remainders_11_and_13b_on_polynomial_fields(example, order, generator):
    space, numbers = example.space, random.Random(generator.getrandbits(32))
    ring = Ring(FIELD, space.names)
    u = {
        f: ring.from_coefficients({k: numbers.randint(-9, 9) for k in space.indices(order + 3)})
        for f in example.fields
    }
    top = space.indices(order, lowest=order)
    coefficients = {(f, n): lagrange(u[f], n, order) for f in u for n in top}

    def power(m):
        return ring.from_coefficients({m: Fraction(1, index_factorial(m))})

    for ell in space.indices(order + 2):  # (11)
        first = example.fields[0]
        taylor = ring.sum(
            power(n) * differentiate(u[first], plus(n, ell)).constant
            for n in space.indices(order - sum(ell) - 1)
        )
        rest = ring.sum(
            power(m)
            * differentiate(coefficients[first, n], minus(plus(m, ell), n))
            * prod(map(comb, ell, minus(n, m)))
            for n in top
            for m in space.indices(order)
            if min(minus(n, m)) >= 0 and min(minus(plus(m, ell), n)) >= 0
        )
        assert taylor + rest == differentiate(u[first], ell)
    local = derive(example.system, order).remainder().generating
    for n in space.indices(order):  # (13b)
        assert len(local.forcing_coefficients(n)) == len(example.fields)
        for i, ours in enumerate(local.forcing_coefficients(n)):
            printed = FIELD.sum(
                L[i, j]
                * prod(map(comb, plus(k, n), ell))
                * differentiate(coefficients[f, ell], minus(plus(k, n), ell)).constant
                for k, L in example.L.items()
                for ell in top
                for j, f in enumerate(example.fields)
                if min(minus(plus(k, n), ell)) >= 0 and plus(k, n) != ell
            )
            assert (
                ours.evaluate(lambda jet: differentiate(u[jet.name], jet.counts).constant, FIELD)
                == printed
            )


def test_json_remainder_of_the_film_satisfies_the_equations_in_sympy():
    result = json.loads(derive(System.load("film"), 1).to_json(remainder=True))
    x, y, b, f, g = sympy.symbols("x y b f g")
    h, u, v = (sympy.Function(name)(x, y) for name in "huv")
    rates = {
        h: -((1 + h) * u).diff(x) - ((1 + h) * v).diff(y),
        u: -b * u + f * v - u * u.diff(x) - v * u.diff(y) - g * h.diff(x),
        v: -f * u - b * v - u * v.diff(x) - v * v.diff(y) - g * h.diff(y),
    }
    parts = result["remainder"]

    def read(table, fields):
        total = sum(sympy.parse_expr(f"({c})*{m}") for m, c in table.items())
        images = {}
        for symbol in sympy.sympify(total).free_symbols - {b, f, g}:
            name, _, subscript = symbol.name.partition("_")
            if name[0] == "S":
                images[symbol] = read(parts["stable"][symbol.name], fields)
            else:
                field = fields[sympy.Function(name)(x, y)]
                images[symbol] = field.diff(*sympy.symbols(list(subscript))) if subscript else field
        return sympy.sympify(total).xreplace(images)

    plain = {field: field for field in rates}
    assert (
        sympy.expand(
            read(result["equations"]["h"], plain) + read(parts["rho"]["h"], plain) - rates[h]
        ).cancel()
        == 0
    )
    assert parts["stable"] and parts["evolution"].keys() == parts["stable"].keys()
    for name, table in parts["evolution"].items():
        assert sympy.expand(read(table, plain) - read(parts["stable"][name], rates)).cancel() == 0


def test_evaluates_on_arrays_and_names_what_is_missing():
    remainder = derive(System.load("exchanger"), 1).remainder()
    c, d, d_x = np.array([1.0, 2.0]), np.array([0.5, -1.0]), np.array([3.0, 4.0])
    jets = {"c": c, "d": d, "c_x": c * d, "d_x": d_x}
    # At order 1 the model is c_t = -c*c_x, and truly c_t = d_x - c*d.
    assert remainder.evaluate(jets)["c"] == pytest.approx(d_x - c * d + c * jets["c_x"])
    with pytest.raises(ModelError, match="value of d_x"):
        remainder.evaluate({"c": 1, "d": 1, "c_x": 1})
    assert pickle.loads(pickle.dumps(remainder)).expand() == remainder.expand()


@pytest.mark.parametrize(
    ("name", "order", "expected"),
    [
        ("film", 2, (4, 4)),
        ("film", 4, (6, 4)),
        ("film", 9, (10, 4)),
        ("exchanger", 2, (4, 0)),
        ("walker", 2, (3, None)),
    ],
)
def test_omitted_orders(name, order, expected):
    assert derive(System.load(name), order).omitted[:2] == expected


def test_a_model_that_omits_nothing_says_so():
    burgers = System({"u": "u_xx - u*u_x"}, space="x")
    assert "ρ is zero" in str(derive(burgers, 2))
    assert not derive(burgers, 2).remainder().expand()["u"]
    assert derive(burgers, 1).omitted.linear == 2


def test_stable_coordinates_avoid_the_models_names():
    system = System({"S1": "w_x", "w": "S1_x - w"}, space="x")
    assert derive(system, 1).remainder().stable_names == ["SS1"]


def test_an_expanded_system_says_so_and_the_manifold_points_to_its_residual():
    system = System({"p": "q_x", "q": "sin(p_x) - q"}, space="x")
    remainder = derive(system, 2, degree=3).remainder()
    assert not remainder.exact
    assert "expanded to degree 3" in str(remainder)
    with pytest.raises(UnsupportedError, match="residual"):
        derive(system, 2, "manifold").remainder()
