"""A shared multiple behaves as the value that it stands for, and is not copied by numbers."""

import pickle
from fractions import Fraction
from itertools import product
from operator import add, eq, mul, sub, truediv

from multinom import Field
from multinom.multiple import shared

FIELD = Field(["a", "b"])
a, b = FIELD.gens
LONG, OTHER = 3 * (a + b + FIELD.I) ** 7 / (a - b), (a - 2 * b + 1) ** 7 / 5


def test_every_operation_agrees_with_the_plain_value():
    values = [LONG, -LONG, LONG * Fraction(2, 7), OTHER, a, FIELD(2)]
    for x, y, operation in product(
        values, [*values, 3, Fraction(1, 2)], (add, sub, mul, truediv, eq)
    ):
        lazy = y if isinstance(y, int | Fraction) else shared(y)
        assert operation(shared(x), lazy) == operation(shared(x), y) == operation(x, y)
        assert operation(lazy, shared(x)) == operation(y, shared(x)) == operation(y, x)
    for x in values:
        assert (hash(shared(x)), str(shared(x)), shared(x).monic()) == (hash(x), str(x), x.monic())
        assert pickle.loads(pickle.dumps(shared(x))) == x
        assert not shared(x) * 0
        assert FIELD.poles([shared(x)]) == FIELD.poles([x])


def test_multiples_by_numbers_hold_one_polynomial():
    base = shared(LONG)
    found = FIELD(2) * (-base * 3 + base * Fraction(1, 2))
    assert found.monic()[1] is base.monic()[1]
    assert found == -5 * LONG
