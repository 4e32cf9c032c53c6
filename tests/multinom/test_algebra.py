"""Laws of the field and the ring, and agreement with Fraction arithmetic."""

import copy
import pickle
from fractions import Fraction
from itertools import pairwise
from math import prod

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from multinom import Field, Ring, Table
from multinom.printing import printer

FIELD = Field(["b", "ν"])
RING = Ring(FIELD, ["x", "y"])
B, NU = FIELD.gens
X, Y = RING.gens

fractions = st.fractions(-5, 5, max_denominator=4)
exponents = st.tuples(st.integers(0, 2), st.integers(0, 2))
recipes = st.dictionaries(exponents, fractions, max_size=3)


def polynomial(recipe, first, second):
    return sum((c * first**i * second**j for (i, j), c in recipe.items()), first * 0)


@st.composite
def rationals(draw):
    above, imaginary, below = (polynomial(draw(recipes), B, NU) for _ in range(3))
    return (above + FIELD.I * imaginary * draw(st.booleans())) / (below or 1)


multinomials = st.dictionaries(exponents, rationals(), max_size=3).map(RING.from_coefficients)
tables = multinomials.map(lambda value: value.table())


@given(st.sampled_from([rationals(), multinomials, tables]).flatmap(lambda s: st.tuples(s, s, s)))
def test_ring_laws_hold_for_every_type(values):
    p, q, r = values
    assert (p + q) + r == p + (q + r)
    assert (p * q) * r == p * (q * r)
    assert p * (q + r) == q * p + r * p
    assert not p - p
    assert p + 0 == p * 1 == p
    assert hash((p + q) - q) == hash(p)
    assert pickle.loads(pickle.dumps(p)) == copy.deepcopy(p) == p


@given(rationals(), rationals())
def test_division_undoes_multiplication(p, q):
    assume(q)
    assert p * q / q == p
    assert q**-2 * q**3 == q
    assert (p / q).conjugate() == p.conjugate() / q.conjugate()


@given(recipes, recipes, recipes, fractions, fractions)
def test_agrees_with_fractions_at_a_point(first, second, third, b, nu):
    def formula(*point):
        p, q, r = (polynomial(recipe, *point) for recipe in (first, second, third))
        return (p - q * q) / r + p / (r * r) - 3

    assume(polynomial(third, b, nu))
    assert formula(B, NU).substitute({"b": b, "ν": nu}).as_fraction() == formula(b, nu)


@given(recipes, recipes, fractions, fractions, fractions)
def test_multinomials_agree_with_fractions_at_a_point(first, second, x, y, b):
    def formula(x, y, b):
        return (polynomial(first, x, y) + b) * polynomial(second, y, x * b) / (b * b + 1)

    assert formula(X, Y, B).substitute({"x": x, "y": y, "b": b}) == formula(x, y, b)


@given(multinomials, multinomials, st.sampled_from(["x", "y", "b", "ν"]))
def test_leibniz_rule(p, q, name):
    assert (p * q).derivative(name) == p.derivative(name) * q + p * q.derivative(name)


@given(rationals())
def test_text_and_derivative_agree_with_sympy(p):
    expression = p.to_sympy()
    assert printer()(p) == str(p)
    assert sympy.cancel(sympy.parse_expr(str(p)) - expression) == 0
    assert sympy.cancel(p.derivative("b").to_sympy() - expression.diff("b")) == 0
    number, powers = p.factored()
    assert prod((base**e for base, e in powers), start=FIELD(number)) == p


@given(multinomials, multinomials, st.integers(0, 5))
def test_truncated_product_and_parts(p, q, limit):
    whole = p * q
    expected = {k: c for k, c in whole.coefficients().items() if sum(k) <= limit}
    assert p.product(q, [limit]).coefficients() == expected
    assert RING.sum(whole.parts().values()) == whole
    assert whole.table() == p.table() * q.table()
    assert all(whole.coefficient(k) == c for k, c in expected.items())


@given(multinomials)
def test_wide_rings_unpack_like_narrow_ones(p):
    wide = Ring(FIELD, ["x", *(f"w{i}" for i in range(12)), "y"])
    assert (wide(p) * wide.gen("w10")).table() == p.table() * Table.variable(FIELD, "w10")
    assert wide(p).table() == p.table()


def test_substitution_is_simultaneous():
    assert (X**2 * Y).substitute({"x": Y, "y": X + 1}) == Y**2 * (X + 1)
    assert (B / NU**2).substitute({"b": NU, "ν": 1 / B}) == NU * B**2


def test_numbers_compare_and_hash_as_fractions():
    assert {FIELD(Fraction(1, 2)), RING(Fraction(1, 2)), Fraction(1, 2)} == {Fraction(1, 2)}
    assert FIELD.I**2 == -1
    assert complex(FIELD.I / 2 + 1) == 1 + 0.5j


def test_flint_traps_are_avoided():
    huge = (B + 1) * (B + 2**31 + 5)
    assert FIELD.poles([1 / huge]) == [B + 1, B + 2**31 + 5]
    assert str(FIELD(10**5000) * B).endswith("0*b")
    with pytest.raises(ValueError, match="negative"):
        RING.from_coefficients({(-1, 0): 1})
    with pytest.raises(ValueError, match="not a variable"):
        Ring(FIELD, ["x"])(X + Y)
    with pytest.raises(ValueError, match="no value for ν"):
        FIELD.substitution({}, Field(["b"]))(NU)


def test_refusals():
    with pytest.raises(TypeError):
        B * 0.5
    with pytest.raises(ValueError, match="belongs to"):
        B + Field(["c"])("c")
    with pytest.raises(ZeroDivisionError, match="b - ν"):
        (1 / (B**2 - NU**2)).substitute({"b": 1, "ν": 1})


@pytest.mark.parametrize(("variables", "parameters"), [(0, 0), (0, 30), (20, 0), (0, 200)])
@given(multinomials)
def test_every_way_of_unpacking_gives_the_coefficients(variables, parameters, p):
    field = FIELD.extended(*(f"k{i}" for i in range(parameters)))
    ring = Ring(field, ["x", *(f"w{i}" for i in range(variables)), "y"])
    for weight in (field.one, (field.gens[0] + field.gens[-1] + 2) ** 7):
        table = p.table().map(field.embed, field) * weight
        packed = ring(table)
        assert packed.table() == table
        assert packed.constant == table.coefficient()
        assert ring.sum(ring.gen("y") ** k * c for k, c in packed.powers("y").items()) == packed


@given(multinomials, multinomials, multinomials)
def test_derivation_is_the_chain_rule(p, q, r):
    assert p.derivation({"x": q, "y": r}.get) == p.derivative("x") * q + p.derivative("y") * r


@given(rationals(), rationals(), st.integers(0, 3), st.integers(0, 3))
def test_sums_and_products_are_in_lowest_terms(p, q, m, n):
    shared = B * (B + NU)
    p, q = p / shared**m, q * shared**n / (B + NU) ** 2
    for value in (p + q, p * q, (p + q) - q, p**2):
        assert set(FIELD.poles([value])) == {base for base, e in value.factored()[1] if e < 0}
        for pole in FIELD.poles([value]):
            assert all(pole != base for base, e in value.factored()[1] if e > 0)
    assert p * q == FIELD.dot([(p, q), (1, 1), (-1, 1)])
    assert p + q == FIELD.sum([p, q, 0])


def test_parameters_keep_their_names_in_a_field_of_the_same_size():
    source, target = Field(["a", "b", "c"]), Field(["b", "c", "d"])
    a, b, c = source.gens
    change = source.substitution({"a": target("d")}, target)
    assert str(change((a + 2 * b) / (c + 1))) == "(2*b + d)/(c + 1)"
    turned = Field(["c", "a", "b"])
    assert turned.embed(a / (b + 2 * c)) == turned("a") / (turned("b") + 2 * turned("c"))


def test_many_parameters_are_substituted_at_once():
    field = Field(f"k{i}" for i in range(300))

    def formula(k):
        return (sum(a * b**2 for a, b in pairwise(k)) + field.I * k[1]) / (k[0] * k[5] + k[-1])

    first = field.gens[0]
    images = [first, *(field(i % 3) if i % 2 else field.I / (first + 1) for i in range(299))]
    values = dict(zip(field.parameters[1:], images[1:], strict=True))
    assert formula(field.gens).substitute(values) == formula(images)
