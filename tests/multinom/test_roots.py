"""Fields with roots, against SymPy's own radicals."""

import pickle
from math import prod

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from multinom import Field, Matrix, Ring, Root
from multinom.univariate import real_factors

K, M = sympy.symbols("k m")
PLAIN = Field(["k", "m"])
TWO = PLAIN.with_root("sqrt(2)", 2)
NORM = PLAIN.with_root("sqrt(k**2 + m**2)", PLAIN("k") ** 2 + PLAIN("m") ** 2)
CUBE = PLAIN.with_root("c", PLAIN("k") + 1, 3)
TOWERS = [
    (TWO.with_root("sqrt(3)", 3), [sympy.sqrt(2), sympy.sqrt(3)]),
    (TWO.with_root("n", TWO("sqrt(2)") + 1), [sympy.sqrt(2), sympy.sqrt(1 + sympy.sqrt(2))]),
    (TWO.with_root("c", TWO("sqrt(2)") + 3, 3), [sympy.sqrt(2), sympy.cbrt(3 + sympy.sqrt(2))]),
    (PLAIN.with_root("q", 3, 5), [sympy.root(3, 5)]),
    (NORM.extended("z"), [sympy.sqrt(K**2 + M**2), sympy.Symbol("z")]),
    (CUBE.with_root("n", CUBE("c")), [sympy.cbrt(K + 1), sympy.root(K + 1, 6)]),
]
POINT = {K: sympy.Rational(13, 7), M: sympy.Rational(5, 11), sympy.Symbol("z"): 17}
towers = pytest.mark.parametrize(("field", "radicals"), TOWERS)
terms = st.tuples(st.integers(-3, 3), st.lists(st.integers(0, 3), max_size=3))
recipes = st.lists(terms, min_size=1, max_size=3)


def build(recipe, atoms):
    return sum((c * prod(atoms[i] for i in picks) for c, picks in recipe), atoms[0] * 0)


def atoms(field):
    return [field.gens[-1], field.gens[2], field("k"), field.I]


def agree(first, second):
    """Both are evaluated to 60 digits."""
    first, second = (sympy.N(side.subs(POINT), 60) for side in (first, second))
    return abs(sympy.N(first - second, 60)) < 1e-45 * (1 + abs(second))


@towers
@given(recipes, recipes)
def test_arithmetic_agrees_with_sympy(field, radicals, first, second):
    p, q = (build(recipe, atoms(field)) for recipe in (first, second))
    P, Q = (build(recipe, [radicals[-1], radicals[0], K, sympy.I]) for recipe in (first, second))
    assume(q)
    value = p**3 / q + p.conjugate()
    assert agree(value.to_sympy(), P**3 / Q + P.subs(sympy.I, -sympy.I))
    assert p / q * q == p and hash(p / q * q) == hash(p)
    assert pickle.loads(pickle.dumps(value)) == value
    assert all(
        pole.is_real and not pole.parameters & {*field.roots} for pole in field.poles([value])
    )
    number, powers = value.factored()
    assert prod((base**e for base, e in powers), start=field(number)) == value


@pytest.mark.parametrize("field", [TOWERS[1][0], TOWERS[4][0], CUBE])
@given(recipes, recipes)
def test_multinomials_and_matrices_keep_the_form(field, first, second):
    p, q = (build(recipe, atoms(field)) for recipe in (first, second))
    ring, root = Ring(field, ["x"]), field.gens[2]
    series = (ring.gen("x") * p + q / root) ** 3
    assert series.substitute({"x": root}) == (root * p + q / root) ** 3
    assert (series * series).table() == series.table() * series.table()
    assert pickle.loads(pickle.dumps(series)) == series
    matrix = Matrix(field, [[p, root], [root, q]])
    assert matrix.characteristic() == [p * q - root**2, -p - q, 1]
    if p * q != root**2:
        assert matrix @ matrix.inverse() == Matrix.identity(field, 2)
    assert Matrix(field, [[root, p], [root**2, root * p]]).rank() == 1


@pytest.mark.parametrize("padding", [0, 300])
@given(recipes, recipes)
def test_embedding_commutes_with_arithmetic(padding, first, second):
    name = NORM.parameters[-1]
    wide = Field(["m", *(f"w{i}" for i in range(padding)), "k"])
    wide = wide.with_root(name, wide("k") ** 2 + wide("m") ** 2).extended("z")

    def pair(field):
        symbols = [field(name), field("k"), field("m") * 3, field.I]
        return build(first, symbols), build(second, symbols)

    (p, q), (wide_p, wide_q) = pair(NORM), pair(wide)
    assume(q)
    assert wide.embed(p / q) == wide_p / wide_q == NORM.substitution({}, wide)(p / q)


def test_fields_are_shared_and_know_their_roots():
    assert PLAIN.with_root("sqrt(2)", PLAIN(2)) is TWO is pickle.loads(pickle.dumps(TWO))
    assert len({TWO, PLAIN.with_root("sqrt(2)", 3), PLAIN.extended("sqrt(2)")}) == 3
    wider = CUBE.extended("y", "z")
    assert wider.parameters == ("k", "m", "c", "y", "z")
    assert wider.roots == {"c": Root(wider("k") + 1, 3)}
    free = PLAIN.extended("sqrt(2)")
    assert TWO.embed(free("sqrt(2)") ** -3) == TWO("sqrt(2)") / 4


def test_substitution_respects_the_relations():
    k, m, c = CUBE.gens
    assert (c**2 / m).substitute({"k": 7, "c": 2}) == 4 / m
    assert (c * m).substitute({"m": c**2}) == k + 1
    assert (k * m).substitute({"k": 7}) == 7 * m
    numeric = Field(["m"]).with_root("c", 2, 3)
    assert CUBE.substitution({"k": 1}, numeric)(c / (k + m)) == numeric("c") / (numeric("m") + 1)
    for wrong in (CUBE, numeric, Field(["m", "c"])):
        with pytest.raises(ValueError, match="radicand changes"):
            CUBE.substitution({"k": 7}, wrong)(c)
    with pytest.raises(ValueError, match="radicand changes"):
        numeric.extended("k").embed(c)


def test_formal_operations():
    k, m, c = CUBE.gens
    value = k * c**2 / m + m
    assert value.derivative("c") == 2 * k * c / m
    assert value.derivative("k") == c**2 / m
    assert value.powers("m") == {-1: k * c**2, 1: 1}
    assert (m * c).to_sympy({"c": sympy.pi, "m": K}) == sympy.pi * K
    for holder in (value, Ring(CUBE, ["x"])(value)):
        with pytest.raises(ValueError, match="not a Laurent"):
            holder.powers("k")


def test_real_factors_are_those_of_the_norm():
    field = TOWERS[0][0]
    root = field("sqrt(2)") + field("sqrt(3)")
    assert real_factors([-root, field.one]) == [([1, 0, -10, 0, 1], 1)]
    assert real_factors([field.I * field("sqrt(2)"), field.one]) == [([2, 0, 1], 1)]


def test_refusals():
    reducible = PLAIN.with_root("r", PLAIN("k") ** 2)
    with pytest.raises(ZeroDivisionError, match="reducible"):
        1 / (reducible("r") - reducible("k"))
    for radicand in (0, PLAIN.I, 1 / PLAIN("k")):
        with pytest.raises(ValueError, match="real polynomial"):
            PLAIN.with_root("r", radicand)
    with pytest.raises(ValueError, match="degree"):
        PLAIN.with_root("r", 2, 1)
    with pytest.raises(ValueError, match="repeated"):
        PLAIN.with_root("k", 2)
    with pytest.raises(ValueError, match="not a parameter"):
        PLAIN.embed(CUBE("c"))
