"""Coefficients come out of a packed fraction in lowest terms, whatever their neighbours lose."""

import pickle
import random

from multinom import Field, Ring, Table
from multinom.table import origin_of
from multinom.unpacking import lowest_terms

FIELD = Field(["a", "b"])
a, b = FIELD.gens
COUNT = 13
RING = Ring(FIELD, range(COUNT), [(0,)] * COUNT)


def unpacked(terms):
    (part,) = RING(Table(FIELD, terms.items())).grades.values()
    return dict(lowest_terms(part, COUNT, FIELD))


def test_each_coefficient_keeps_its_own_denominator():
    generator = random.Random(2)
    terms = {}
    for i in range(COUNT):
        for exponent in range(1, 9):
            above = generator.choice([FIELD.one, -a, a + 3 * b, b**2 / 7 - 1])
            powers = [generator.randint(0, 2) for _ in range(3)]
            below = a ** powers[0] * (a + b) ** powers[1] * (2 * b + 1) ** powers[2]
            terms[((i, exponent),)] = above / below
    assert unpacked(terms) == terms


def test_monomials_whose_text_starts_alike_stay_apart():
    monomials = [
        ((1, 12),),
        ((1, 1), (2, 1), (12, 1)),
        ((1, 1), (2, 1)),
        ((1, 1),),
        ((10, 1),),
        ((12, 12),),
        ((12, 1),),
        (),
    ]
    for value in (FIELD.one, -FIELD.one, a + 1, 1 - a / 2, 12 * b):
        for step in (1, 2, 3):
            terms = dict.fromkeys(monomials[::step], value)
            assert unpacked(terms) == terms


def test_a_repeated_coefficient_is_held_once():
    found = unpacked({((i, 1),): (a + 2) / b for i in range(COUNT)})
    assert len(found) == COUNT
    assert len(set(map(id, found.values()))) == 1


def test_only_sums_of_unpacked_tables_keep_an_origin():
    first, second = (Table.trusting(FIELD, {((i, 1),): a}, (RING.gens[i] * a,)) for i in (0, 1))
    assert RING.sum(origin_of(first + second + first)) == a * (2 * RING.gens[0] + RING.gens[1])
    for changed in (first + 1, -first, first * 2, first.select(bool)):
        assert not origin_of(changed)
    restored = pickle.loads(pickle.dumps(first))
    assert restored == first
    assert not origin_of(restored)
