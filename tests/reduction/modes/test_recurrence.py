"""The linear theory on random systems, against the recurrence (28) run literally."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from multinom import Matrix
from reduction import System, derive
from reduction.jets import index_factorial
from tests.support import FIELD, examples, minus


def below(n):
    return [k for k in product(*(range(count + 1) for count in n)) if any(k)]


def literal_recurrence(example, ring, Z, V0, A0, order):
    """(28a)-(28c) on ξ-multinomials, with one dense linear system and no use of Lemma 5."""
    (d, m), origin = V0.shape, example.space.origin
    L0 = example.L[origin]
    cells = list(product(range(d), range(m)))
    operator = Matrix(
        FIELD,
        [[L0[i, j] * (c == e) - A0[e, c] * (i == j) for j, e in cells] for i, c in cells]
        + [[Z[a, j] * (c == e) for j, e in cells] for a in range(m) for c in range(m)],
    )
    left_inverse = operator.T.solve(Matrix.identity(FIELD, d * m)).T
    V, A = {origin: V0.map(ring, ring)}, {origin: A0}
    for n in example.space.indices(order)[1:]:
        driven = sum(
            (example.L[k] @ V[minus(n, k)] for k in below(n) if k in example.L), V[origin] * 0
        )
        A[n] = (Z @ driven).map(lambda entry: entry.constant, FIELD)
        right = sum((V[minus(n, k)] @ A[k] for k in below(n)), -driven)
        norm = Matrix.identity(ring, m) * ring.from_coefficients(
            {n: Fraction(1, index_factorial(n))}
        )
        stacked = Matrix(ring, [[entry] for part in (right, norm) for row in part for entry in row])
        solution = left_inverse @ stacked
        assert operator @ solution == stacked
        V[n] = Matrix(ring, [[solution[i * m + c, 0] for c in range(m)] for i in range(d)])
    return V, A


def check_modes(example, modes, generating, Z, V0, A0, order):
    ring = modes.eigenvector(example.space.origin).parent
    V, A = literal_recurrence(example, ring, Z, V0, A0, order)
    for n in V:
        assert modes.eigenvector(n) == V[n]
        assert modes.rates[n] == A[n]
        for xi, unit in zip(ring.variables, example.space.units, strict=True):  # Lemma 5
            lower = V.get(minus(n, unit), V[n] * 0)
            assert V[n].map(lambda entry, xi=xi: entry.derivative(xi)) == lower
        assert generating.operator(V[n]) == sum(
            (V[minus(n, k)] @ A[k] for k in below(n)), V[n] @ A0
        )  # (29)
    every = modes.eigenvectors()
    assert generating.operator(every) == every @ modes.block_matrix()


@given(examples(), st.integers(1, 3))
def test_centre_modes_are_those_of_the_literal_recurrence(example, order):
    model = derive(example.system, order)
    check_modes(
        example,
        model.centre_modes,
        model.remainder().generating,
        example.Z,
        example.V0,
        example.A0,
        order,
    )


@given(examples(most_fields=4), st.integers(1, 2))
def test_stable_modes_and_projection(example, order):
    model, origin = derive(example.system, order), example.space.origin
    W0, m = model.stable_modes.vectors[origin], len(example.names)
    assert not example.Z @ W0
    Y = example.V0.beside(W0).inverse().take(range(m, len(example.fields)))
    check_modes(
        example,
        model.stable_modes,
        model.remainder().generating,
        Y,
        W0,
        Y @ example.L[origin] @ W0,
        order,
    )
    both = model.centre_modes.vectors.matrix.beside(model.stable_modes.vectors.matrix)
    assert model.projection.matrix.product(both, [order]) == Matrix.identity(
        both.parent, both.shape[0]
    )


@pytest.mark.parametrize("skew", [0, 1])
def test_isotropic_shorthand_changes_nothing(skew):
    """Isotropic to order 4, and with `skew` not beyond: L V = V A must hold either way."""
    equations = {
        "p": f"-u_x - v_y - w_z + {skew}*p_xxxxy",
        "u": "-a*u - p_x",
        "v": "-a*v - p_y",
        "w": "-a*w - p_z",
    }
    model = derive(System(equations, space="x y z", parameters="a"), 8)
    for modes in (model.centre_modes, model.stable_modes):
        V, A = modes.vectors.matrix, modes.rates.matrix
        (x, y, z), a = V.parent.gens, FIELD("a")
        L = Matrix(
            V.parent,
            [[skew * x**4 * y, -x, -y, -z], [-x, -a, 0, 0], [-y, 0, -a, 0], [-z, 0, 0, -a]],
        )
        assert L.product(V, [8]) == V.product(A, [8])
        assert all(
            modes.rates[n] == A.map(lambda e, n=n: e.coefficient(n), FIELD)
            for n in [(4, 2, 2), (4, 1, 0)]
        )
