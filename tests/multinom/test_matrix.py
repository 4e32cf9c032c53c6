import pickle
import random
from fractions import Fraction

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


NUMBERS = (0, 0, 1, -1, 2, Fraction(1, 3))
shapes = st.tuples(st.integers(1, 5), st.integers(1, 5))


def matrices(rows, columns, entries=(1, 0, -1, 2, B, 1 / (B + 1), FIELD.I)):
    entry = st.sampled_from(entries)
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


@given(
    shapes.flatmap(
        lambda s: st.tuples(matrices(*s, NUMBERS), matrices(s[1], 2), matrices(s[0], 1, NUMBERS))
    )
)
def test_numbers_get_the_results_that_symbols_get(parts):
    numbers, unknown, target = parts
    symbols = numbers * B
    assert numbers.null_space() == symbols.null_space()
    assert in_sympy(numbers.null_space().T).tolist() == [
        list(vector) for vector in in_sympy(numbers).nullspace()
    ]
    assert numbers.rank() == symbols.rank()
    assert in_sympy(numbers @ numbers.T) == in_sympy(numbers) * in_sympy(numbers).T
    right = numbers @ unknown
    assert numbers @ numbers.solve(right) == right
    assert numbers.solve(right) == symbols.solve(right * B)
    if in_sympy(numbers.beside(target)).rank() > numbers.rank():
        with pytest.raises(ZeroDivisionError):
            numbers.solve(target)
    assert pickle.loads(pickle.dumps(numbers)) == numbers


@given(
    st.tuples(st.integers(1, 5), st.sampled_from([NUMBERS, (0, 0, 0, 1, 2, B)])).flatmap(
        lambda s: matrices(s[0], s[0], s[1])
    )
)
def test_blocks_and_characteristic_agree_with_sympy(matrix):
    blocks, expected = matrix.blocks(), in_sympy(matrix)
    assert sorted(blocks) == sorted(map(sorted, expected.strongly_connected_components()))
    assert not any(
        matrix.take(later, earlier) for n, later in enumerate(blocks) for earlier in blocks[:n]
    )
    found = [c.to_sympy().expand() for c in matrix.characteristic()]
    assert found[::-1] == [c.expand() for c in expected.charpoly().all_coeffs()]


def test_a_long_chain_of_numbers():
    size = 1100
    chain = Matrix.identity(FIELD, size + 1).take(range(1, size + 1), range(size))
    assert chain.blocks() == [[i] for i in range(size)]
    assert chain.null_space() == Matrix.identity(FIELD, size).take(columns=[0])


def test_empty_shapes_and_mixed_parents():
    wide = Matrix(FIELD, [], 2)
    assert wide.null_space() == Matrix.identity(FIELD, 2)
    assert wide.T @ wide == Matrix(FIELD, [[0, 0], [0, 0]])
    assert wide.solve(Matrix(FIELD, [], 1)) == Matrix(FIELD, [[0], [0]])
    assert Matrix(FIELD, []).characteristic() == [1]
    with pytest.raises(ValueError, match="belongs to"):
        Matrix(FIELD, [[1]]) @ Matrix(Field(["c"]), [[1]])
    with pytest.raises(ValueError, match="no diagonal blocks"):
        wide.blocks()


@pytest.mark.parametrize("size", [5, 70])
def test_a_matrix_of_numbers_solves_for_multinomials(size):
    generator, field = random.Random(size), Field(["b"])
    ring = Ring(field, ["x", "y"])
    x, y = ring.gens
    near = ({j: field(generator.randint(1, 3)) / 2 for j in (i - 1, i + 1)} for i in range(size))
    rows = ({j % size: v for j, v in row.items()} | {i: field(-4)} for i, row in enumerate(near))
    matrix = Matrix.scattered(field, rows, size)
    right = Matrix.build(ring, size, 2, lambda i, j: (x * i + y**j + 1) / (field("b") + i % 2))
    assert matrix @ matrix.solve(right) == right
