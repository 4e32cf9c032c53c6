"""The systems that are timed, and the point at which answers are compared."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import permutations, product
from math import isqrt, prod
from typing import Any, NamedTuple

from bench.schemes import SCHEMES, central_moments
from multinom import Rational, Table
from reduction import System

PRIME = 2**61 - 1
IMAGINARY = 1009
"""The weight of an imaginary part, where answers are compared."""
CELL_ORDER = 4
LAST_UNSTEADY = 2
"""Past this order no peer has a scheme's equations in time, so steady flows are compared."""


def _anisotropic() -> System:
    """Three fields in three directions, with no symmetry between the directions."""
    return System(
        space=["x", "y", "z"],
        parameters=["a", "c"],
        equations={
            "p": "-q_x - 2*r_y - c*q_z + r_z - diff(p*q, x) - p*r_y",
            "q": "-a*q + r - p_x + 3*p_z + r_y - q*q_x",
            "r": "-q - 2*r - c*p_y - p_z + p_x - q*r_z",
        },
        slow={"p": "p"},
    )


def _layer() -> System:
    """A rotating layer with the drag b/h, so that coefficients are rational in its depth."""
    return System(
        space=["x", "y"],
        parameters=["b", "f", "g"],
        equations={
            "h": "-diff(h*u, x) - diff(h*v, y)",
            "u": "-b*u/h + f*v - u*u_x - v*u_y - g*h_x",
            "v": "-b*v/h - f*u - u*v_x - v*v_y - g*h_y",
        },
        slow={"h": "h"},
        derive={"closure": "gradient"},
    )


def _many_parameters() -> System:
    """A relaxation towards a flux of degree 4, in which each coefficient is a sum of 50 symbols."""
    names = [f"a{i}" for i in range(200)]
    flux = " + ".join(f"{name}*u^{1 + i % 4}" for i, name in enumerate(names))
    return System(
        space=["x"],
        parameters=names,
        equations={"u": "-v_x", "v": f"-v - u_x + {flux}"},
        slow={"u": "u"},
        derive={"closure": "gradient"},
    )


class Bond(NamedTuple):
    """A site's link to the `other`, which is a `step` along an axis."""

    site: int
    other: int
    conductance: int
    axis: int
    step: int


def bonds(side: int) -> Iterator[Bond]:
    """The links of a periodic square cell, from both ends, with conductances of no pattern."""
    for i, j, axis in product(range(side), range(side), (0, 1)):
        site, other = i * side + j, (i + 1 - axis) % side * side + (j + axis) % side
        conductance = 1 + sample((i, j, axis)) % 5
        yield Bond(site, other, conductance, axis, 1)
        yield Bond(other, site, conductance, axis, -1)


def _conserving(space: str, terms: Sequence[Sequence[str]], rates: Iterable[str] = ()) -> System:
    """Fields c0, c1, ... with these terms, whose sum is slow."""
    equations = {f"c{i}": " ".join(own) for i, own in enumerate(terms)}
    slow = {"s": " + ".join(equations)}
    return System(space=list(space), parameters=list(rates), equations=equations, slow=slow)


def _cell(fields: int) -> System:
    terms: list[list[str]] = [[] for _ in range(fields)]
    for site, other, c, axis, step in bonds(isqrt(fields)):
        terms[site].append(f"+ {c}*(shift(c{other}, {'xy'[axis]}, {step}) - c{site})")
    return _conserving("xy", terms)


def _exchange(fields: int, pairs: Iterable[tuple[int, ...]], symbolic: bool) -> System:
    """States that drift at their own speeds, and turn into one another in these pairs."""
    terms, rates = [[f"-{i + 1}*c{i}_x"] for i in range(fields)], []
    for i, j in pairs:
        rates.append(f"k{i}to{j}" if symbolic else str(1 + (i + j) % 3))
        terms[i].append(f"- {rates[-1]}*c{i}")
        terms[j].append(f"+ {rates[-1]}*c{i}")
    return _conserving("x", terms, rates if symbolic else ())


def _neighbours(fields: int) -> list[tuple[int, int]]:
    return [pair for i in range(1, fields) for pair in ((i - 1, i), (i, i - 1))]


def _moments(fields: int) -> System:
    """A hierarchy of moments, each of which decays at its own symbolic rate."""
    equations = {f"m{i}": f"-k{i}*m{i} - {i}*m{i - 1}_x" if i else "0" for i in range(fields)}
    for i in range(fields - 1):
        equations[f"m{i}"] += f" - m{i + 1}_x"
    rates = [f"k{i}" for i in range(1, fields)]
    return System(space=["x"], parameters=rates, equations=equations, slow={"m0": "m0"})


class Family(NamedTuple):
    """Systems with any number of fields, and the order to which they are derived."""

    build: Callable[[int], System]
    order: int


FAMILIES = {
    "lattice cell": Family(_cell, CELL_ORDER),
    "chain": Family(lambda n: _exchange(n, _neighbours(n), symbolic=False), 4),
    "moments": Family(_moments, 4),
    "symbolic chain": Family(lambda n: _exchange(n, _neighbours(n), symbolic=True), 2),
    "network": Family(lambda n: _exchange(n, permutations(range(n), 2), symbolic=True), 2),
}

SYSTEMS: dict[str, Callable[[], System]] = {
    "film": lambda: System.load("film"),
    "film, numeric": lambda: System.load("film").substitute(b=2, f=1, g=1),
    "film with ν, We": lambda: System.load("film_viscous"),
    "anisotropic 3-D": _anisotropic,
    "channel": lambda: System.load("channel"),
    "jin_xin": lambda: System.load("jin_xin"),
    "rotating layer": _layer,
    "falling film": lambda: System.load("falling_film"),
    "d2q9": lambda: System.load("d2q9"),
    "d2q9, central moments": central_moments,
    "d3q19": SCHEMES["d3q19"].single_relaxation,
    "d3q19, incompressible": SCHEMES["d3q19, incompressible"].single_relaxation,
    "d3q27": SCHEMES["d3q27"].single_relaxation,
    "200 parameters": _many_parameters,
    "van der Pol": lambda: System.load("van_der_pol"),
}


def sample(variable: object) -> int:
    """The value that every contestant gives a parameter or variable, by its name."""
    return 2 + zlib.crc32(str(variable).encode()) % 997


def residue(value: Any) -> int:
    """A rational number of any library, modulo a large prime."""
    return int(value.numerator) * pow(int(value.denominator), -1, PRIME) % PRIME


def fingerprint(values: Iterable[Any]) -> int:
    """One number from the values of several results at the sample point."""
    return sum(weight * residue(value) for weight, value in enumerate(values, 1)) % PRIME


def at_sample(tables: Sequence[Table]) -> list[Fraction]:
    """The values of our own results at the sample point."""
    field = tables[0].field
    substitute = field.substitution({name: sample(name) for name in field.parameters})

    def number(coefficient: Rational) -> Fraction:
        real, imaginary = substitute(coefficient).real_imag()
        return real.as_fraction() + IMAGINARY * imaginary.as_fraction()

    return [table.evaluate(sample, number) for table in tables]


def convert(value: Rational, one: Any, parameters: Sequence[Any]) -> Any:
    """A real rational function in a peer's arithmetic, given its 1 and its parameters."""

    def number(fraction: Fraction) -> Any:
        return one * fraction.numerator / fraction.denominator

    def polynomial(factor: Rational) -> Any:
        terms = (
            prod((p**e for p, e in zip(parameters, exponents, strict=False) if e), start=number(c))
            for c, exponents in factor.terms()
        )
        return sum(terms, start=one * 0)

    scale, powers = value.factored(fully=False)
    return prod((polynomial(factor) ** e for factor, e in powers), start=number(scale))
