import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from multinom import Field, Matrix, Ring, Sylvester

FIELD = Field(["b"])
RING = Ring(FIELD, ["x", "y"])
B = FIELD("b")
X, Y = RING.gens
sizes = st.integers(1, 3)


def matrices(rows, columns):
    entry = st.sampled_from([1, 0, -1, 2, B, 1 / (B + 1), FIELD.I])
    lists = st.lists(
        st.lists(entry, min_size=columns, max_size=columns), min_size=rows, max_size=rows
    )
    return lists.map(lambda found: Matrix(FIELD, found))


def in_sympy(matrix):
    return sympy.Matrix([[entry.to_sympy() for entry in row] for row in matrix])


@given(st.tuples(sizes, sizes).flatmap(lambda shape: matrices(*shape)))
def test_null_space(matrix):
    kernel = matrix.null_space()
    assert not matrix @ kernel
    assert (
        kernel.rank() == kernel.shape[1] == matrix.shape[1] - in_sympy(matrix).rank(simplify=True)
    )


@given(sizes.flatmap(lambda n: matrices(n, n)))
def test_inverse_and_characteristic_polynomial(matrix):
    size, p = matrix.shape[0], matrix.characteristic()
    assert not matrix.polynomial(p)
    assert sympy.cancel(p[0].to_sympy() - (-in_sympy(matrix)).det()) == 0
    if p[0]:
        assert matrix @ matrix.inverse() == Matrix.identity(FIELD, size)
    else:
        with pytest.raises(ZeroDivisionError):
            matrix.inverse()


@given(sizes.flatmap(lambda n: st.tuples(*[matrices(n, n)] * 3)))
def test_series_inverse(parts):
    size = parts[0].shape[0]
    assume(parts[0].rank() == size)
    series = parts[0] + parts[1] * X + parts[2] * (X * Y + Y)
    assert series.product(series.series_inverse(3), [3]) == Matrix.identity(RING, size)


@given(
    st.tuples(sizes, st.integers(1, 2)).flatmap(
        lambda s: st.tuples(matrices(s[0], s[0]), matrices(s[1], s[1]), matrices(*s), matrices(*s))
    )
)
def test_sylvester(parts):
    left, right, first, second = parts
    left = left - Matrix.identity(FIELD, left.shape[0]) * 20
    solver = Sylvester(left, right)
    for target in (first, second * X + first * Y**2):
        solution = solver.solve(target)
        assert left @ solution - solution @ right == target


def test_sylvester_refuses_a_shared_eigenvalue():
    with pytest.raises(ZeroDivisionError):
        Sylvester(Matrix(FIELD, [[0, 1], [-1, 0]]), Matrix(FIELD, [[FIELD.I]]))
