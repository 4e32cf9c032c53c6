"""Programs for one problem each, in plain python-flint: the lattice cell and the falling film."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, reduce
from math import factorial, isqrt, prod
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx, fmpz

from bench.ours import Task
from bench.problems import CELL_ORDER, bonds, fingerprint, sample
from reduction import System

Index = tuple[int, int]
Series = Callable[[int], Any]
"""The part of each order in the derivatives."""


def cell(name: str, fields: int) -> Task:
    """One dense solve for each order but the last, with a column for each derivative."""

    def run() -> dict[Index, fmpq]:
        links = list(bonds(isqrt(fields)))
        bordered = fmpq_mat(fields, fields, [1] * fields**2)
        for bond in links:
            bordered[bond.site, bond.site] -= bond.conductance
            bordered[bond.site, bond.other] += bond.conductance
        V, A = {(0, 0): [fmpq(1, fields)] * fields}, dict[Index, fmpq]()

        def forcing(i: int, j: int) -> list[fmpq]:
            driven = [fmpq()] * fields
            for site, other, conductance, axis, step in links:
                for p in range(1, (i, j)[axis] + 1):
                    lower = V[(i, j - p) if axis else (i - p, j)]
                    driven[site] += lower[other] * conductance * step**p / factorial(p)
            A[i, j] = sum(driven, fmpq())
            drifts = [(a, V[i - k, j - m]) for (k, m), a in A.items() if a and k <= i and m <= j]
            return [sum((a * v[s] for a, v in drifts), -driven[s]) for s in range(fields)]

        for n in range(1, CELL_ORDER + 1):
            columns = [forcing(i, n - i) for i in range(n + 1)]
            if n < CELL_ORDER:
                scale = reduce(fmpz.lcm, (c.q for column in columns for c in column))
                found = bordered.solve(fmpq_mat(columns).transpose() * scale) / scale
                V |= {(i, n - i): row for i, row in enumerate(found.transpose().tolist())}
        return A

    def answer(A: dict[Index, fmpq]) -> int:
        return fingerprint([sum(a * sample(f"s_{'x' * i}{'y' * j}") for (i, j), a in A.items())])

    return Task(run, answer=answer)


def falling_film(system: System, order: int) -> Task:
    """Integrates across the film for w, p and u in turn, and stops at the flux that h_t needs."""
    names = ("z", "h", *(f"h_{'x' * k}" for k in range(1, order + 2)), "R", "G", "C", "W")
    context = fmpq_mpoly_ctx.get(names, "lex")
    z, *h, R, G, C, W = context.gens()
    zero = z * 0

    def series(part: Series) -> Series:
        return cache(lambda n: part(n) if n >= 0 else zero)

    def along(poly: Any) -> Any:
        return sum((poly.derivative(k) * h[k] for k in range(1, order + 2)), zero)

    def surface(poly: Any) -> Any:
        return poly.compose(h[0], *context.gens()[1:])

    def x(f: Series) -> Series:
        return series(lambda n: along(f(n - 1)))

    def from_surface(slope: Any, value: Any) -> Any:
        primitive = slope.integral(0)
        return primitive - surface(primitive) + value

    @cache
    def motion(n: int, k: int) -> Any:
        """The k-th derivative of the part of h_t that has order n."""
        return along(motion(n, k - 1)) if k else -along(surface(u(n - 1).integral(0)))

    def inertia(f: Series, f_x: Series, n: int) -> Any:
        terms = [u(k) * f_x(n - k) + w(n - k) * f(k).derivative(0) for k in range(n)]
        terms += [f(k).derivative(j + 1) * motion(n - k, j) for k in range(n) for j in range(k + 1)]
        return R * sum(terms, zero)

    def pressure(n: int) -> Any:
        slope = w_xx(n) + w(n).derivative(0).derivative(0) - inertia(w, w_x, n) - C * (n == 0)
        stress = 2 * (h[1] ** 2 * strain(n - 2) - strain(n) - h[1] * shear(n - 1))
        if n and n % 2 == 0:
            binomial = prod((fmpq(-2 * k - 1, 2 * k + 2) for k in range(n // 2 - 1)), start=fmpq(1))
            stress -= W * h[2] * h[1] ** (n - 2) * binomial
        return from_surface(slope, stress - h[1] ** 2 * surface(p(n - 2)))

    def speed(n: int) -> Any:
        curvature = inertia(u, u_x, n) + p_x(n) - u_xx(n) - G * (n == 0)
        slope = h[1] ** 2 * shear(n - 2) + 4 * h[1] * strain(n - 1) - surface(w_x(n))
        return from_surface(curvature, slope).integral(0)

    u, p, w = series(speed), series(pressure), series(lambda n: -u_x(n).integral(0))
    u_x: Series = x(u)
    w_x, p_x = x(w), x(p)
    u_xx, w_xx = x(u_x), x(w_x)
    strain: Series = series(lambda n: surface(u_x(n)))
    shear: Series = series(lambda n: surface(u(n).derivative(0) + w_x(n)))
    return Task(
        lambda: sum((motion(n, 0) for n in range(1, order + 1)), zero),
        answer=lambda rate: fingerprint([rate(*map(sample, names))]),
    )
