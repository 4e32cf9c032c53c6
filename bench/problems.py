"""The systems that are timed, and the point at which answers are compared."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import prod
from typing import Any

from multinom import Rational, Table
from reduction import System

PRIME = 2**61 - 1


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


SYSTEMS: dict[str, Callable[[], System]] = {
    "film": lambda: System.load("film"),
    "film, numeric": lambda: System.load("film").substitute(b=2, f=1, g=1),
    "film with ν, We": lambda: System.load("film_viscous"),
    "anisotropic 3-D": _anisotropic,
    "channel": lambda: System.load("channel"),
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
    return [table.evaluate(sample, lambda c: substitute(c).as_fraction()) for table in tables]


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
