"""Lattice Boltzmann schemes as they are typed, and products that are cut at a degree."""

from itertools import product
from math import prod

import pytest
import sympy

from multinom import Field, Table
from reduction import System, derive
from reduction.jets import Space, degree_of
from reduction.problem.budget import Budget
from reduction.problem.truncation import Truncation
from tests.support import same

s = sympy.Symbol("s")
WEIGHTS = {0: "2/3", 1: "1/6", -1: "1/6"}


def lattice(space, collision, let, parameters):
    """A scheme with 3^d velocities. `collision` gives the change in the field of a velocity."""
    fields = {c: f"f{i}" for i, c in enumerate(product((0, 1, -1), repeat=len(space)))}
    momenta = [" + ".join(f"({c[k]})*{f}" for c, f in fields.items()) for k in range(len(space))]
    density = " + ".join(fields.values())
    equations = []
    for c, f in fields.items():
        point = ", ".join(f"{x} + ({step})" for x, step in zip(space, c, strict=True))
        equations.append(f"{f}({point}, t + 1) = {f} + {collision(c, f)}")
    velocities = {u: f"({p})/m" for u, p in zip("uvw", momenta, strict=False)}
    return System(
        space=list(space),
        parameters=parameters,
        fields=list(fields.values()),
        equations=equations,
        let={"m": density, **velocities, **let(fields)},
        slow={"r": density, **dict(zip("PQS", momenta, strict=False))},
        derive={"closure": "gradient"},
    )


def central_moments():
    """D2Q9, in which the central moments of order 2 relax at the rate s, and the others at o."""
    relaxed = [(2, 0), (0, 2), (1, 1), (2, 1), (1, 2), (2, 2)]
    steady = {(2, 0): "m/3", (0, 2): "m/3", (2, 2): "m/9"}

    def let(fields):
        changes = {}
        for i, j in relaxed:
            moment = " + ".join(f"{f}*({a} - u)^{i}*({b} - v)^{j}" for (a, b), f in fields.items())
            rate = "s" if i + j == 2 else "o"
            changes[f"k{i}{j}"] = f"{rate}*({steady.get((i, j), 0)} - ({moment}))"
        return changes

    def share(c, order, u):
        """The Taylor coefficient at u of the quadratic that is 1 at c, and 0 at the others."""
        terms = [f"1 - {u}^2", f"-2*{u}", "-1"]
        if c:
            terms = [f"{u}*({u} + ({c}))/2", f"{u} + ({c})/2", "1/2"]
        return f"({terms[order]})"

    def collision(c, f):
        terms = (f"k{i}{j}*{share(c[0], i, 'u')}*{share(c[1], j, 'v')}" for i, j in relaxed)
        return " + ".join(terms)

    return lattice("xy", collision, let, ["s", "o"])


def d3q27():
    def collision(c, f):
        weight = "*".join(WEIGHTS[step] for step in c)
        along = " + ".join(f"({step})*{u}" for step, u in zip(c, "uvw", strict=True))
        shape = f"1 + 3*({along}) + 9*({along})^2/2 - 3*(u^2 + v^2 + w^2)/2"
        return f"s*({weight}*m*({shape}) - {f})"

    return lattice("xyz", collision, lambda fields: {}, ["s"])


@pytest.mark.parametrize("build", [central_moments, d3q27])
def test_a_scheme_in_density_and_velocity_has_the_known_viscosity(build):
    """A shear wave about a state of rest decays with ν = (1/s − 1/2)/3."""
    model = derive(build())
    shear = model.coefficient("P", "P_yy")
    rest = {name: 0 for name in "PQS" if name in shear.field.parameters}
    assert same(shear.substitute(rest), (1 / s - sympy.Rational(1, 2)) / 3)


def test_the_scheme_in_central_moments_leaves_no_residual():
    assert derive(central_moments(), 1).residual().vanishes


@pytest.mark.parametrize("degree", range(6))
def test_a_cut_product_is_the_low_part_of_the_whole_product(degree):
    field = Field(["a"])
    u, v = (Table.variable(field, Space(["x"]).jet(name)) for name in "uv")
    factors = [u * u + v * field("a") + 1, u * v - u + v + 2]
    truncation = Truncation(degree, None, True)
    found = Budget(10_000).product(*map(truncation.kept, factors), truncation)
    assert found == prod(factors).select(lambda monomial: degree_of(monomial) <= degree)
    assert truncation.has_dropped == (degree < 4)


def test_a_linearised_product_pairs_only_with_the_constant_terms():
    field, space = Field(), Space(["x"])
    total = sum((Table.variable(field, space.jet(f"u{i}")) for i in range(50)), start=field.one)
    assert sum(map(len, Truncation(1, None, True).partners(total, total))) == 51 + 50
