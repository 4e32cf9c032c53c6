"""Each way of reading a packed polynomial gives back the coefficients that were put in."""

import random
from fractions import Fraction

import pytest

from multinom import Field, Ring, Table


@pytest.mark.parametrize("variables", [2, 12, 120])
@pytest.mark.parametrize(("parameters", "length"), [(1, 1), (3, 40), (30, 2), (30, 40), (120, 20)])
def test_coefficients_come_back(variables, parameters, length):
    generator = random.Random(variables + parameters + length)
    field = Field([f"p{i}" for i in range(parameters)])

    def coefficient():
        symbols = [*field.gens, field.I, field.one]
        terms = (
            generator.choice(symbols) ** generator.randint(0, 11)
            * generator.choice(symbols)
            * generator.choice([1, -1, 12, Fraction(-3, 7)])
            for _ in range(length)
        )
        return field.sum(terms)

    last = variables - 1
    monomials = [(), ((1, 1),), ((1, 12),), ((last, 1),), ((0, 1),), ((0, 1), (last, 2))]
    table = Table(field, ((monomial, coefficient()) for monomial in monomials))
    assert Ring(field, range(variables), [(0,)] * variables)(table).table() == table
    assert Ring(field, range(variables))(-table).table() == -table


def test_a_long_coefficient_is_read_in_pieces_without_loss():
    """Its text runs to many pieces, with signs and fractions at their joins."""
    field = Field(["a", "b", "c"])
    a, b, c = field.gens
    long = (a / 3 - 2 * b + c / 7 - 1) ** 12
    ring = Ring(field, [f"x{i}" for i in range(9)])
    assert list((ring.gens[0] * long - ring.gens[8] * long * a).table().values()) == [
        long,
        -long * a,
    ]
