"""Repeated solves with a matrix of numbers, checked by multiplying back in Python's fractions."""

import random
from fractions import Fraction

import pytest

from multinom import Field, Matrix, lifting
from multinom.regular import regular_solver
from multinom.vectors import SparseMap, Vector

FIELD = Field()


def vector(numbers):
    return Vector.of(dict(enumerate(map(FIELD, numbers))), len(numbers))


def fractions(found):
    return [entry.as_fraction() for entry in found.entries(FIELD).values()]


def times(rows, numbers):
    return [sum(a * x for a, x in zip(row, numbers, strict=True) if a) for row in rows]


def dense(size=12):
    pick = random.Random(1).randint
    return [[Fraction(pick(-9, 9), pick(1, 4)) for _ in range(size)] for _ in range(size)]


def banded(size=120):
    bands = {0: 7, 1: Fraction(-1, 2), 3: 3}
    return [[bands.get(j - i, 0) for j in range(size)] for i in range(size)]


@pytest.mark.parametrize(("rows", "fills_in"), [(dense(), True), (banded(), False)])
@pytest.mark.parametrize("transposed", [False, True])
def test_each_solution_may_be_the_next_right_hand_side(rows, fills_in, transposed):
    matrix = Matrix(FIELD, rows)
    assert matrix.fills_in == fills_in
    solver = regular_solver(matrix)
    rows = list(zip(*rows, strict=True)) if transposed else rows
    right = [Fraction(i - 5, 3) for i in range(len(rows))]
    for _ in range(3):
        found = fractions(solver.solve(vector(right), transposed))
        assert times(rows, found) == right
        right = found
    assert not any(fractions(solver.solve(vector([0] * len(rows)), transposed)))


def test_a_denominator_that_comes_late_is_found_and_then_kept(monkeypatch):
    calls, whole = [], lifting.fmpq_mat
    monkeypatch.setattr(lifting, "fmpq_mat", lambda given: calls.append(1) or whole(given))
    solver = regular_solver(Matrix(FIELD, [[101, 0], [0, 103]]))
    assert fractions(solver.solve(vector([1, 0]))) == [Fraction(1, 101), 0]
    assert fractions(solver.solve(vector([0, -(10**80)]))) == [0, Fraction(-(10**80), 103)]
    calls.clear()
    assert fractions(solver.solve(vector([5, 7]))) == [Fraction(5, 101), Fraction(7, 103)]
    assert not calls


def test_a_solution_much_longer_than_its_right_hand_side():
    solver = regular_solver(Matrix(FIELD, [[1, 10**200], [0, 1]]))
    assert fractions(solver.solve(vector([0, 1]))) == [-(10**200), 1]


@pytest.mark.parametrize("rows", [dense(), banded()])
def test_a_singular_matrix_is_refused(rows):
    with pytest.raises(ZeroDivisionError):
        regular_solver(Matrix(FIELD, [*rows[:-1], rows[-2]]))


def test_arithmetic_over_one_denominator():
    a, b = vector([Fraction(1, 2), Fraction(2, 3)]), vector([Fraction(1, 2), Fraction(1, 3)])
    total = Vector.sum([a, b], 2).reduced()
    assert fractions(total) == [1, 1]
    assert total.denominator == 1
    assert str(a.dot(b)) == "17/36"
    corner = SparseMap.of([(0, 1, FIELD(Fraction(3, 5)))])
    assert fractions(corner(a)) == [Fraction(2, 5), 0]
    assert fractions(corner.transposed()(a)) == [0, Fraction(3, 10)]
