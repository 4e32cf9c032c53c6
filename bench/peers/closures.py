"""The gradient and normal closures of three systems, on SymPy's sparse `ring`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from sympy import QQ, QQ_I, ZZ, Symbol, ring

from bench.ours import Task
from bench.problems import IMAGINARY, fingerprint, sample
from reduction import System


def _value(poly: Any, number: Callable[[Any], Any] = lambda c: c) -> Any:
    point = list(map(sample, poly.ring.symbols))
    total = QQ(0)
    for exponents, coefficient in poly.items():
        term = number(coefficient)
        for value, e in zip(point, exponents, strict=True):
            term *= value**e
        total += term
    return total


def _used(poly: Any, among: Iterable[Any]) -> list[Any]:
    degrees = dict(zip(poly.ring.gens, poly.degrees(), strict=True))
    return [gen for gen in among if degrees[gen] > 0]


def jin_xin(system: System, order: int) -> Task:
    """v = f − e (a² u_x + v_t), with the derivatives of f as variables."""
    jets = [f"u_{'x' * k}" for k in range(1, order + 2)]
    slopes = ["f", *(f"f_{'u' * k}" for k in range(1, order + 2))]
    R, a, e, *gens = ring(["a", "e", *jets, *slopes], ZZ)
    u, f = gens[: len(jets)], gens[len(jets) :]

    def partials(poly: Any) -> list[tuple[int, Any]]:
        """By u and each of its derivatives."""
        by_u = sum((poly.diff(g) * f[f.index(g) + 1] for g in _used(poly, f)), R.zero)
        return [(0, by_u), *((u.index(g) + 1, poly.diff(g)) for g in _used(poly, u))]

    def run() -> Any:
        @cache
        def v(n: int) -> list[tuple[int, Any]]:
            pairs = (slope * motion(n - k, j) for k in range(n) for j, slope in v(k))
            return partials(-e * sum(pairs, a**2 * u[0] * (n == 1)) if n else f[0])

        @cache
        def motion(n: int, k: int) -> Any:
            terms = partials(motion(n, k - 1)) if k else v(n - 1)
            return sum((slope * u[j] for j, slope in terms), R.zero) * (1 if k else -1)

        return sum((motion(n, 0) for n in range(1, order + 1)), R.zero)

    return Task(run, answer=lambda rate: fingerprint([_value(rate)]))


def layer(system: System, order: int) -> Task:
    """The rotating layer with drag b/h. The variable q stands for 1/(b² + f²h²), so no gcd."""
    indices = [(i, n - i) for n in range(order + 1) for i in range(n + 1)]
    names = [f"h_{'x' * i}{'y' * j}".rstrip("_") for i, j in indices]
    R, b, f, g, q, *gens = ring(["b", "f", "g", "q", *names], ZZ)
    jet, index, h = (
        dict(zip(indices, gens, strict=True)),
        dict(zip(gens, indices, strict=True)),
        gens[0],
    )

    def partials(poly: Any) -> list[tuple[tuple[int, int], Any]]:
        by_h = poly.diff(h) - 2 * f**2 * h * q**2 * poly.diff(q)
        return [((0, 0), by_h), *((index[gen], poly.diff(gen)) for gen in _used(poly, gens[1:]))]

    def along(poly: Any, x: int, y: int) -> Any:
        return sum((slope * jet[i + x, j + y] for (i, j), slope in partials(poly)), R.zero)

    def run() -> Any:
        @cache
        def motion(n: int, i: int, j: int) -> Any:
            if i or j:
                return along(motion(n, i - 1, j), 1, 0) if i else along(motion(n, 0, j - 1), 0, 1)
            u, v = velocity(n - 1)
            return -along(h * u, 1, 0) - along(h * v, 0, 1)

        slopes = cache(lambda n, c: partials(velocity(n)[c]))
        gradient = cache(lambda n, c: (along(velocity(n)[c], 1, 0), along(velocity(n)[c], 0, 1)))

        def force(n: int, c: int) -> Any:
            total = g * jet[1 - c, c] * (n == 1)
            for k in range(1, n - 1):
                total += sum((slope * motion(n - k, *by) for by, slope in slopes(k, c)), R.zero)
                total += sum(
                    s * t for s, t in zip(velocity(n - k - 1), gradient(k, c), strict=True)
                )
            return total

        @cache
        def velocity(n: int) -> tuple[Any, Any]:
            X, Y = force(n, 0), force(n, 1)
            return -q * h * (b * X + f * h * Y), -q * h * (b * Y - f * h * X)

        return sum((motion(n, 0, 0) for n in range(2, order + 1)), R.zero)

    def answer(rate: Any) -> int:
        share = QQ(1, sample("b") ** 2 + (sample("f") * sample("h")) ** 2) / sample("q")
        scaled = R.clone(domain=QQ)({e: c * share ** e[3] for e, c in rate.items()})
        return fingerprint([_value(scaled)])

    return Task(run, answer=answer)


def van_der_pol(system: System, degree: int) -> Task:
    """z = (y − i y_t)/2 obeys z_t = i z + e (1 − y²)(z − z̄)/2. A^j Ā^k is the harmonic j − k."""
    R, A, B, e = ring(["A", "B", "e"], QQ_I)

    def mirrored(poly: Any) -> Any:
        return R({(k, j, s): QQ_I(c.x, -c.y) for (j, k, s), c in poly.items()})

    def run() -> Any:
        y, odd, squares = [R.zero, A + B], [R.zero, A - B], [R.zero, R.zero]
        slopes, G = [(R.zero, R.zero), (R.one, R.zero)], [(R.zero, R.zero)] * 2
        for p in range(2, degree + 1):
            cubic = sum((squares[k] * odd[p - 1 - k] for k in range(2, p - 1)), R.zero)
            known = (odd[p - 1] - cubic) * e / 2
            for k in range(2, p):
                known -= sum(s * t for s, t in zip(slopes[k], G[p - k + 1], strict=True))
            resonant = R({m: c for m, c in known.items() if m[0] - m[1] == 1})
            z = R({m: c / QQ_I(0, m[0] - m[1] - 1) for m, c in (known - resonant).items()})
            G.append((resonant, mirrored(resonant)))
            slopes.append((z.diff(A), z.diff(B)))
            y.append(z + mirrored(z))
            odd.append(z - mirrored(z))
            pairs = sum((y[k] * y[p - k] for k in range(1, (p + 1) // 2)), R.zero)
            squares.append(2 * pairs + (R.zero if p % 2 else y[p // 2] ** 2))
        return sum((own for own, _ in G), R.zero)

    def answer(rate: Any) -> int:
        named = rate.ring.clone(symbols=(*rate.ring.symbols[:1], Symbol("conj(A)"), Symbol("e")))
        return fingerprint([_value(named(dict(rate)), lambda c: c.x + IMAGINARY * c.y)])

    return Task(run, answer=answer)
