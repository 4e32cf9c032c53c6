"""The proofs of irreducibility agree with FLINT's search, and spare it where they apply."""

import random

import pytest
from flint import fmpq_mpoly_ctx

from multinom import irreducible

CONTEXT = fmpq_mpoly_ctx.get(("x", "y", "z", "unused"), "lex")
x, y, z, _ = CONTEXT.gens()


def monic(powers):
    return sorted((str(poly / poly.leading_coefficient()), int(e)) for poly, e in powers)


@pytest.mark.parametrize(
    "poly",
    [
        x**2 - y**2,
        3 * x**2 - 12 * y**4,
        x**4 + 4 * y**4,
        8 * x**3 + 27,
        x**4 + x**2 * y**2 + y**4,
        x**4 + 1,
        (2 * x**2 + 3 * y**2) ** 2,
        (2 * x**2 + 3) * (5 * y**2 + 7),
        (y + 2) * (x + 3 * z),
        (y + 2) * x + (y + 2) * y**2,
    ],
    ids=str,
)
def test_sums_that_look_irreducible(poly):
    assert monic(irreducible.factors(poly)) == monic(poly.factor()[1])


def test_random_products_and_norms():
    generator = random.Random(1)

    def draw():
        terms = {
            (*(generator.randint(0, 2) for _ in range(3)), 0): generator.randint(-4, 4)
            for _ in range(3)
        }
        return CONTEXT.from_dict(terms) + 5 * x**3

    for _ in range(150):
        first = draw()
        mirrored = first.compose(-x, y, z, CONTEXT.gen(3))
        strides = [generator.randint(1, 3) for _ in range(4)]
        for poly in (first, first * mirrored, first * draw()):
            poly = (poly / poly.term_content()).inflate(strides)
            if len(poly) > 1:
                assert monic(irreducible.factors(poly)) == monic(poly.factor()[1])


def test_the_search_is_spared_or_shortened(monkeypatch):
    searched = []
    search = irreducible.irreducible_factors
    monkeypatch.setattr(
        irreducible, "irreducible_factors", lambda poly: searched.append(poly) or search(poly)
    )
    irreducible.factors(x**5 * y + 3 * z**7 + x**2)
    irreducible.factors(2 * x**8 + x**4 * y**2 + 3 * y**4)
    assert searched == [2 * x**2 + x * y + 3 * y**2]
