"""Lattice Boltzmann schemes, written out as a user would type them."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from reduction import System

Velocity = tuple[int, ...]

AMPLITUDES = "rPQS"
"""The density, and the momentum along each direction."""
DIRECTIONS, _SPEEDS = "xyz", "uvw"

_WEIGHTS = {
    "D2Q9": [Fraction(4, 9), Fraction(1, 9), Fraction(1, 36)],
    "D3Q19": [Fraction(1, 3), Fraction(1, 18), Fraction(1, 36)],
    "D3Q27": [Fraction(8, 27), Fraction(2, 27), Fraction(1, 54), Fraction(1, 216)],
}
"""A velocity's weight, by its squared length. A longer one is not in the stencil."""


def _signed_sum(signs: Sequence[int], names: Sequence[str]) -> str:
    terms = (f"{'+' if c > 0 else '-'} {name}" for c, name in zip(signs, names, strict=True) if c)
    return " ".join(terms).removeprefix("+ ") or "0"


class Scheme(NamedTuple):
    """A stencil with the usual equilibrium of second degree in the velocity.

    A compressible scheme relaxes at the rate s. The other has the relaxation time tau, and does not
    divide the momentum by the density.
    """

    stencil: str
    is_compressible: bool

    @property
    def dimension(self) -> int:
        """The count of directions."""
        return int(self.stencil[1])

    @property
    def parameter(self) -> str:
        """The name of the relaxation's rate or time."""
        return "s" if self.is_compressible else "tau"

    @property
    def velocities(self) -> list[Velocity]:
        """In the order of the fields f0, f1, ..."""
        every = product((0, 1, -1), repeat=self.dimension)
        return [c for c in every if sum(map(abs, c)) < len(_WEIGHTS[self.stencil])]

    def single_relaxation(self) -> System:
        """Every population relaxes alike towards its equilibrium."""
        speeds = _SPEEDS[: self.dimension]
        square = " + ".join(f"{u}^2" for u in speeds)
        equilibria, collisions = {}, []
        for i, c in enumerate(self.velocities):
            weight, along = _WEIGHTS[self.stencil][sum(map(abs, c))], _signed_sum(c, speeds)
            flow = f"3*({along}) + 9/2*({along})^2 - 3/2*({square})"
            if self.is_compressible:
                equilibria[f"e{i}"] = f"{weight}*m*(1 + {flow})"
                collisions.append(f"s*(e{i} - f{i})")
            else:
                equilibria[f"e{i}"] = f"{weight}*(m + {flow})"
                collisions.append(f"(e{i} - f{i})/tau")
        return self.system([self.parameter], equilibria, collisions)

    def system(
        self, parameters: list[str], let: dict[str, str], collisions: Sequence[str]
    ) -> System:
        """Each population gains its collision, and then moves. These may use m, u, v and w."""
        space = list(DIRECTIONS[: self.dimension])
        fields = [f"f{i}" for i in range(len(self.velocities))]
        mass = " + ".join(fields)
        momenta = [_signed_sum(signs, fields) for signs in zip(*self.velocities, strict=True)]
        flow = {"m": mass}
        for speed, momentum in zip(_SPEEDS, momenta, strict=False):
            flow[speed] = f"({momentum})/m" if self.is_compressible else momentum
        equations = []
        for f, c, collision in zip(fields, self.velocities, collisions, strict=True):
            place = ", ".join(f"{x} {n:+}" if n else x for x, n in zip(space, c, strict=True))
            equations.append(f"{f}({place}, t + 1) = {f} + {collision}")
        return System(
            space=space,
            parameters=parameters,
            fields=fields,
            equations=equations,
            let=flow | let,
            slow=dict(zip(AMPLITUDES, [mass, *momenta], strict=False)),
            derive={"closure": "gradient"},
        )


SCHEMES = {
    "d2q9": Scheme("D2Q9", is_compressible=True),
    "d3q19": Scheme("D3Q19", is_compressible=True),
    "d3q19, incompressible": Scheme("D3Q19", is_compressible=False),
    "d3q27": Scheme("D3Q27", is_compressible=True),
}


def _share(c: int, u: str, power: int) -> str:
    """What the population with velocity c gains from one unit of the moment of (c − u)^power."""
    if c:
        return [f"{u}*({u} {c:+})/2", f"({u} {c:+}/2)", "(1/2)"][power]
    return [f"(1 - {u}^2)", f"(-2*{u})", "(-1)"][power]


def central_moments() -> System:
    """D2Q9, relaxing its moments about the flow: at the rate s in degree 2, and at o above that."""
    scheme = SCHEMES["d2q9"]
    equilibria = {
        (2, 0): "m/3",
        (0, 2): "m/3",
        (1, 1): "0",
        (2, 1): "0",
        (1, 2): "0",
        (2, 2): "m/9",
    }
    changes = {}
    for (p, q), equilibrium in equilibria.items():
        terms = (f"f{i}*({a} - u)^{p}*({b} - v)^{q}" for i, (a, b) in enumerate(scheme.velocities))
        rate = "s" if p + q == 2 else "o"
        changes[f"k{p}{q}"] = f"{rate}*({equilibrium} - ({' + '.join(terms)}))"
    collisions = [
        " + ".join(f"k{p}{q}*{_share(a, 'u', p)}*{_share(b, 'v', q)}" for p, q in equilibria)
        for a, b in scheme.velocities
    ]
    return scheme.system(["s", "o"], changes, collisions)
