"""B X − X A = R, where A and B may share an eigenvalue that R does not force."""

from __future__ import annotations

from itertools import product

from multinom import Elimination, Matrix, Rational


def unforced_sylvester(
    B: Matrix[Rational], A: Matrix[Rational], R: Matrix[Rational]
) -> Matrix[Rational] | None:
    """A solution whose free part is zero, or None if there is no solution."""
    field, (rows, columns) = R.parent, R.shape
    system = Elimination(field)
    for i, j in product(range(rows), range(columns)):
        image = {(i, k): -rate for k, rate in enumerate(A.rows[j])}
        for k in range(rows):
            image[k, j] = image.get((k, j), field.zero) + B[k, i]
        system.add((i, j), image)
    X, leftover = system.solve({(i, j): R[i, j] for i, j in product(range(rows), range(columns))})
    return None if leftover else Matrix.build(field, rows, columns, lambda i, j: X.get((i, j), 0))
