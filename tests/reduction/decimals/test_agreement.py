"""The route through long floats agrees with the exact result in every printed digit."""

import warnings
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import System, derive
from reduction.decimals import establish
from reduction.decimals.evidence import FromExact, FromTwoRuns

CENTRES = {
    "zero": [[0]],
    "jordan": [[0, 1], [0, 0]],
    "oscillator": [[0, 1], [-2, 0]],
    "two zeros": [[0, 0], [0, 0]],
}
STABLES = [[[-1]], [[-1, 3], [0, -2]], [[-2, 1], [-3, -1]], [[0, 1, 0], [0, 0, 1], [-3, -7, -5]]]
SMALL = st.integers(-2, 2)


def in_floats(system, **choices):
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        patch.setattr(establish, "_may_be_exact", lambda *_: False)
        model = derive(system, **choices)
    assert isinstance(model.derived.established.evidence, FromTwoRuns)
    return model


def numbers(tables):
    """Each real number in some tables, keyed by where it stands."""
    found = {}
    for name, table in tables.items():
        for monomial, coefficient in table.items():
            for powers, number in terms(coefficient):
                found[name, monomial, powers] = found.get((name, monomial, powers), 0) + number
    return {place: number for place, number in found.items() if number}


def terms(coefficient):
    """The terms of a Laurent polynomial. A root or π is a number, and a carrier has no name."""
    above, below = coefficient.monic_sides()
    field = coefficient.field
    shifts = [sum(e for factor, e in below if factor == gen) for gen in (*field.gens, field.I)]
    assert len(below) == sum(map(bool, shifts))
    for number, exponents in above.terms():
        powers, value = [], sympy.Rational(number)
        for name, k, shift in zip(field.names, exponents, shifts, strict=True):
            if k != shift and (name in field.roots or name == "pi"):
                value *= sympy.sympify(name) ** (k - shift)
            elif k != shift:
                powers.append(("wave" if name.endswith("t)") else name, k - shift))
        yield tuple(sorted(powers)), value


def assert_agrees(shown, exact, digits):
    """Every number is there, no other is, and none is off by more than half of its last place."""
    for side in ("amplitudes", "equations", "fields"):
        found, right = numbers(getattr(shown, side)), numbers(getattr(exact, side))
        assert found.keys() == right.keys()
        for place, value in right.items():
            long = Fraction(str(sympy.N(value, 70, maxn=300)))
            unit = Fraction(10) ** (
                Decimal(str(sympy.N(value, 70, maxn=300))).adjusted() - digits + 1
            )
            units = Fraction(found[place].p, found[place].q) / unit
            assert units.denominator == 1
            assert abs(units - long / unit) <= Fraction(1, 2)


@st.composite
def systems(draw, centres):
    """L_0 is a known block matrix in other coordinates: plain, badly scaled or far from normal."""
    blocks = sympy.diag(
        *map(sympy.Matrix, (CENTRES[draw(centres)], draw(st.sampled_from(STABLES))))
    )
    size, stretch = blocks.rows, draw(st.sampled_from([1, 10**4]))
    upper = sympy.Matrix(size, size, lambda i, j: draw(SMALL) * stretch if i < j else int(i == j))
    lower = sympy.Matrix(size, size, lambda i, j: draw(SMALL) if i > j else int(i == j))
    scales = sympy.diag(*(draw(st.sampled_from([1, 10**6])) for _ in range(size)))
    change = scales * lower * upper
    L = change * blocks * change.inv() * draw(st.sampled_from([1, 10**6]))
    names, field = [f"u{i}" for i in range(size)], st.integers(0, size - 1)
    equations = {}
    for i, name in enumerate(names):
        linear = " + ".join(f"({L[i, j]})*{other}" for j, other in enumerate(names))
        more = f"g*u{draw(field)}_x + ({draw(SMALL)})*u{draw(field)}*u{draw(field)}"
        equations[name] = f"{linear} + {more}"
    return System(equations, space=["x"], parameters=["g"])


def exactly(system, **choices):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return derive(system, **choices)


@given(
    systems(st.sampled_from(list(CENTRES))),
    st.sampled_from(["subspace", "manifold"]),
    st.sampled_from([3, 10, 30]),
)
def test_a_centre_manifold_agrees(system, closure, digits):
    choices = {"order": 1, "closure": closure, "degree": 2}
    shown, exact = in_floats(system, digits=digits, **choices), exactly(system, **choices)
    assert_agrees(shown, exact, digits)
    # A search may have to stop early in floats, and then gives a lower bound.
    for found, right in zip(shown.omitted[:2], exact.omitted[:2], strict=True):
        assert right is None or found <= right


@given(systems(st.just("oscillator")), st.sampled_from([4, 16]))
@settings(max_examples=settings().max_examples // 3)
def test_a_normal_form_agrees(system, digits):
    choices = {"closure": "normal", "total": 3}
    shown = in_floats(system, digits=digits, **choices)
    assert_agrees(shown, exactly(system, **choices), digits)


@pytest.mark.parametrize(
    ("name", "values", "choices"),
    [
        ("film", {"b": 2, "f": 1}, {"order": 4}),
        ("film", {"b": "1/1000", "f": 1000}, {"order": 3, "closure": "manifold"}),
        ("walker", {}, {"order": 4}),
        ("van_der_pol", {}, {"degree": 7}),
        ("hexagons", {}, {}),
        ("rolls", {}, {"total": 5}),
        ("swift_hohenberg", {}, {"order": 3, "closure": "manifold", "degree": 3}),
        ("mathieu", {}, {}),
    ],
)
def test_a_bundled_model_agrees_and_its_residual_vanishes(name, values, choices):
    system = System.load(name).substitute(values)
    shown = in_floats(system, digits=7, **choices)
    exact = exactly(System.load(name).substitute(shown.values), **choices)
    assert_agrees(shown, exact, 7)
    assert shown.derived.has_remainder or shown.residual().vanishes


def test_rounding_is_not_taken_for_an_omitted_term():
    """By symmetry, the film's odd orders vanish."""
    system = System.load("film").substitute(b="sqrt(2)", f="pi")
    assert in_floats(system, order=2, digits=5).omitted[:2] == (4, 4)


def test_a_scheme_agrees():
    equations = ["u(x + 1, t + 1) = u + (u^2 - v)/3", "v(x - 1, t + 1) = v - (u^2 - v)/3"]
    system = System(equations, fields=["u", "v"], space=["x"], slow={"s": "u + v"})
    choices = {"order": 3, "closure": "manifold", "degree": 3}
    assert_agrees(in_floats(system, digits=9, **choices), exactly(system, **choices), 9)


def test_many_fields_agree_through_double_precision_and_refinement():
    """Forty sites exchange with their neighbours, which is past the size of the dense routines."""
    sites = range(40)
    equations = {
        f"c{i}": f"-{i % 3}*c{i}_x + c{(i + 1) % 40} + 2*c{(i - 1) % 40} - 3*c{i}" for i in sites
    }
    equations["c0"] += " + c1*c2"
    system = System(equations, space=["x"])
    choices = {"order": 2, "closure": "manifold", "degree": 2}
    assert_agrees(in_floats(system, digits=20, **choices), exactly(system, **choices), 20)


def test_a_term_far_below_the_others_is_not_taken_for_rounding():
    system = System({"u": "v_x + w_x", "v": "u_x - v", "w": "1e-55*u_xx - w"}, space=["x"])
    model = in_floats(system, order=3, digits=5)
    assert model.coefficient("u", "u_xxx") == Fraction(1, 10**55)


@pytest.mark.parametrize(("name", "order"), [("channel", 4), ("kramers", 2), ("jin_xin", 3)])
def test_an_exact_result_is_rounded(name, order):
    shown = derive(System.load(name), order, digits=6)
    assert isinstance(shown.derived.established.evidence, FromExact)
    assert_agrees(shown, derive(System.load(name).substitute(shown.values), order), 6)


def test_an_irrational_number_that_cancels_gets_more_bits():
    """(1 + √2)^150 is within 10⁻⁵⁷ of a whole number."""
    whole = sympy.expand((1 + sympy.sqrt(2)) ** 150 + (1 - sympy.sqrt(2)) ** 150)
    system = System({"u": f"({whole} - (1 + sqrt(2))^150)*u_xx"}, space=["x"])
    assert_agrees(derive(system, digits=8), derive(system), 8)
