"""Sylvester's equation, solved without eigenvalues."""

from __future__ import annotations

from multinom.matrix import Entry, Matrix
from multinom.rational import Rational


class Sylvester:
    """Solves B X − X A = R for any number of right-hand sides, after one elimination.

    With p the characteristic polynomial of A, p(B) X = Σ_j p_j(B) R A^j, where p_j is p with its
    lowest j + 1 terms dropped and the rest divided by z^(j+1). No eigenvalue is needed.
    Raises ZeroDivisionError if A and B share one.
    """

    def __init__(self, B: Matrix[Rational], A: Matrix[Rational]) -> None:
        p = A.characteristic()
        inverse = B.polynomial(p).inverse()
        self._terms = []
        power = Matrix.identity(A.parent, A.shape[0])
        for j in range(1, len(p)):
            self._terms.append((inverse @ B.polynomial(p[j:]), power))
            power = power @ A

    def solve(self, right: Matrix[Entry]) -> Matrix[Entry]:
        """X for one right-hand side, of rational functions or of multinomials."""
        result = right * 0
        for before, after in self._terms:
            result = result + before @ right @ after
        return result
