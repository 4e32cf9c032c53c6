"""The graded solver takes its linear solve as an argument."""

from reduction import System, derive
from reduction.graded.solution import Manifold
from tests.support import assert_equal


class Halving:
    """Solves for half of the forcing, as if L_0 were twice as large."""

    def __init__(self, exact):
        self.exact, self.is_unique = exact, True

    def solve(self, parent, columns, offsets=()):
        found = self.exact.solve(parent, columns, offsets)
        return found._replace(X=lambda: found.X() * parent.field(2) ** -1)


def test_another_solve_gives_another_manifold():
    """With v_t = −2v + u², the manifold starts as v = u²/2."""
    system = System({"u": "-u*v", "v": "-v + u^2"})
    modes = derive(system, closure="manifold").derived.modes
    manifold = Manifold(modes, 0, {}, lambda *problem: Halving(modes.solver(*problem)))
    manifold.solve([3])
    assert_equal(manifold.equations()["u"], "-u^3/2")
