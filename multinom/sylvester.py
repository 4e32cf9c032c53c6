"""Sylvester's equation, solved without eigenvalues."""

from __future__ import annotations

from multinom.matrix import Entry, Matrix
from multinom.rational import Rational


class Sylvester:
    """Solves B X − X A = R for any number of right-hand sides, after one elimination.

    With p a polynomial that is zero at A, p(B) X = Σ_j p_j(B) R A^j, where p_j is p with its
    lowest j + 1 terms dropped and the rest divided by z^(j+1). No eigenvalue is needed.
    Raises ZeroDivisionError if A and B share one.
    """

    def __init__(self, B: Matrix[Rational], A: Matrix[Rational]) -> None:
        field, size = A.parent, A.shape[0]
        self._A, self._B = A, B
        is_scalar = size and Matrix.identity(field, size) * A[0, 0] == A
        self._p = [-A[0, 0], field.one] if is_scalar else A.characteristic()
        self._left = B.polynomial(self._p)
        if self._left.rank() < B.shape[0]:
            raise ZeroDivisionError("the matrix is singular")

    def solve(self, right: Matrix[Entry]) -> Matrix[Entry]:
        """X for one right-hand side, of rational functions or of multinomials."""
        total = partial = right
        for coefficient in self._p[-2:0:-1]:
            partial = self._B @ partial + right * coefficient
            total = total @ self._A + partial
        return self._left.solve(total if len(self._p) > 1 else right * 0)
