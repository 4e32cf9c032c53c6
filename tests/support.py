"""Bundled models, random systems with known structure, and comparisons through SymPy."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import sympy
from hypothesis import strategies as st

from multinom import Field, Matrix, Table
from multinom.table import spell
from reduction import System, derive
from reduction.jets import Space
from reduction.reading.source import example_names

SAVED = Path(__file__).parent / "saved"
SMALL_AMPLITUDE = sorted(path.stem for path in SAVED.glob("models/*.toml"))
IN_SERIES = ("absorbing", "benard", "cells", "duct")
"""These take seconds, and their print is cut short, so they have tests of their own."""
QUICK_EXAMPLES = [name for name in example_names() if name not in IN_SERIES]
FIELD = Field(["a"])
A = FIELD("a")
CENTRES = {
    "zero": [[0]],
    "damped": [[-FIELD.one / 64]],
    "two zeros": [[0, 0], [0, 0]],
    "jordan": [[0, 1], [0, 0]],
    "oscillator": [[0, 1], [-2, 0]],
    "complex": [[FIELD.I, 0], [0, -FIELD.I]],
}
STABLES = [
    [[-1]],
    [[-A]],
    [[-1, 3], [0, -1]],
    [[-2, A], [-1, -1]],
    [[0, 1, 0], [0, 0, 1], [-3, -7, -5]],  # An irreducible cubic.
]
SMALL = st.integers(-2, 2)


def model(name, *choices):
    return derive(System.load(name), *choices)


def minus(n, k):
    return tuple(a - b for a, b in zip(n, k, strict=True))


def same(value, expected):
    """Whether a coefficient equals a formula, by SymPy's arithmetic rather than ours."""
    return sympy.cancel(value.to_sympy() - expected) == 0


def entries(table):
    """A table as {monomial text: SymPy coefficient}."""
    spell = "*".join
    return {
        spell(f"{v}**{e}" if e > 1 else str(v) for v, e in monomial): coefficient.to_sympy()
        for monomial, coefficient in table.items()
    }


def assert_table(table, expected):
    found = entries(table)
    assert set(found) == set(expected)
    for monomial, value in expected.items():
        assert sympy.cancel(found[monomial] - value) == 0, monomial


@dataclass
class Example:
    """A system given by matrices and tables that the code under test had no hand in."""

    space: Space
    fields: list
    names: list
    L: dict
    Z: Matrix
    V0: Matrix
    A0: Matrix
    nonlinear: list

    def jet(self, name, counts=None):
        return Table.variable(FIELD, self.space.jet(name, counts))

    def combine(self, weights, tables):
        return Table.sum(FIELD, (t * w for w, t in zip(weights, tables, strict=True)))

    @property
    def rates(self):
        """u_t for each field."""
        return [
            sum(
                (
                    self.combine(m.rows[i], [self.jet(f, k) for f in self.fields])
                    for k, m in self.L.items()
                ),
                f,
            )
            for i, f in enumerate(self.nonlinear)
        ]

    @property
    def amplitudes(self):
        jets = [self.jet(f) for f in self.fields]
        return {n: self.combine(row, jets) for n, row in zip(self.names, self.Z, strict=True)}

    @property
    def system(self):
        return System.from_matrices(
            self.L,
            list(map(repr, self.nonlinear)),
            fields=self.fields,
            space=self.space.names,
            parameters=["a"],
            slow={name: repr(form) for name, form in self.amplitudes.items()},
        )

    def in_time(self, table):
        """The time derivative of a polynomial in field jets, straight from the equations."""
        rates = dict(zip(self.fields, self.rates, strict=True))
        return table.derivation(lambda jet: self.space.derivative(rates[jet.name], jet.counts))


def unimodular(draw, size):
    """A random change of basis, far from orthogonal."""
    lower = Matrix.build(FIELD, size, size, lambda i, j: draw(SMALL) if i > j else int(i == j))
    upper = Matrix.build(FIELD, size, size, lambda i, j: draw(SMALL) if i < j else int(i == j))
    return lower @ upper


@st.composite
def examples(draw, dimensions=(0, 1, 1, 2, 2, 3), most_fields=5, terms=0, reach=3):
    """Random systems with `terms` nonlinear terms and derivatives up to order `reach`."""
    centre = CENTRES[draw(st.sampled_from(sorted(CENTRES)))]
    stable = draw(st.sampled_from([b for b in STABLES if len(b) + len(centre) <= most_fields]))
    m, d = len(centre), len(centre) + len(stable)
    space = Space("xyz"[: draw(st.sampled_from(dimensions))])
    blocks = [row + [0] * (d - m) for row in centre] + [[0] * m + row for row in stable]
    T = unimodular(draw, d)
    L = {space.origin: T @ Matrix(FIELD, blocks) @ T.inverse()}
    indices = [k for k in product(range(reach + 1), repeat=len(space.names)) if sum(k) <= reach]
    entry = st.sampled_from([1, -1, 0, 2, 0, A])
    for k in [*space.units, *draw(st.lists(st.sampled_from(indices), max_size=2))]:
        if any(k):
            L[k] = Matrix.build(FIELD, d, d, lambda i, j: draw(entry))
    fields, names = [f"u{i}" for i in range(d)], ["U", "V"][:m]
    Z, V0 = T.inverse().take(range(m)), T.take(None, range(m))
    example = Example(space, fields, names, L, Z, V0, Matrix(FIELD, centre), [Table(FIELD)] * d)
    for _ in range(terms):
        term = Table.constant(FIELD(draw(st.sampled_from([1, -2, A]))))
        for _ in range(draw(st.sampled_from([2, 2, 3]))):
            k = draw(st.sampled_from([space.origin, *space.units]) | st.sampled_from(indices))
            term *= example.jet(draw(st.sampled_from(fields)), k)
        example.nonlinear[draw(st.integers(0, d - 1))] += term
    return example


BUILT_IN = {"I", "pi", "sqrt", "exp", "log", "sin", "cos"}


def formula(text):
    """Python syntax as SymPy reads it, with a positive symbol for each name and each conjugate."""
    text = re.sub(r"conj\((\w+)\)", r"conj_\1", text).replace("^", "**")
    names = set(re.findall(r"[A-Za-z]\w*", text)) - BUILT_IN
    return sympy.parse_expr(text, {name: sympy.Symbol(name, positive=True) for name in names})


def expression(table):
    """A table as one SymPy expression, in symbols such as h_xx."""
    return sympy.Add(*(formula(f"({c})*{spell(m)}") for m, c in table.items()))


def d(value, *varying, direction="x", chain=None):
    """SymPy's total derivative, for jets of the names in `varying`. `chain` has functions."""
    total = 0
    for symbol in value.free_symbols:
        name, _, subscript = symbol.name.partition("_")
        if chain and name in chain:
            argument = chain[name]
            slope = formula(f"{name}_{subscript}{argument}*{argument}_{direction}")
        elif name in varying:
            slope = formula(f"{name}_{''.join(sorted(subscript + direction))}")
        else:
            continue
        total += value.diff(symbol) * slope
    return total


def assert_equal(table, expected):
    """That a table is a formula, by SymPy's arithmetic."""
    difference = expression(table) - (formula(expected) if isinstance(expected, str) else expected)
    assert sympy.expand(sympy.together(difference).as_numer_denom()[0]) == 0, difference
