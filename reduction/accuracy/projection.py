"""The amplitudes Φ[u] of the slow solution that a microscale state u approaches:

    Φ'[u] u_t = G[Φ[u]],    Φ[H[U]] = U.

In the coordinates of L_0's slow and fast modes, the first equation gives each grade's terms that
hold a fast coordinate, and the second gives the rest.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product

from multinom import Matrix, Multinomial, Rational, Table
from multinom.table import Monomial
from reduction.accuracy.differentiation import graded_ring
from reduction.accuracy.substituted import Polynomials, Substituted, packed
from reduction.closures.base import DEFAULT_DEGREE, Result
from reduction.errors import ResonanceError, UnsupportedError
from reduction.graded.flow import Flow
from reduction.jets import Atom, Jet, degree_of, jets_in, monomial_images, without_small
from reduction.modes.singular_sylvester import unforced_sylvester
from reduction.modes.theory import Modes
from reduction.problem.problem import Problem
from reduction.progress import steps
from reduction.typeset.decimals import text_style
from reduction.typeset.encoding import printable


class InitialCondition(dict[str, Table]):
    """For each amplitude, its initial value in the fields' initial jets, found as `how` says."""

    def __init__(
        self, problem: Problem, forms: Mapping[str, Table], how: str, digits: int | None = None
    ) -> None:
        super().__init__(forms)
        self.problem, self.how, self.digits = problem, how, digits

    def __str__(self) -> str:
        forms = {f"{name}(0)": form for name, form in self.items()}
        lines = text_style(self.problem, self.digits).equations(forms)
        return printable("\n".join([f"Initial amplitudes, {self.how}:", *lines]))


def projection(modes: Modes, result: Result, nonlinear: bool, is_paper: bool) -> InitialCondition:
    """Φ, or its terms that are linear in the fields. Those of the paper's closure are P(∂)."""
    problem = modes.problem
    if modes.split.carriers or not problem.has_constant_coefficients:
        raise UnsupportedError(
            "the projection needs the subspace or the manifold closure, and constant coefficients"
        )
    P = modes.projection(0 if nonlinear else result.order)
    how = "by the linear projection (nonlinear corrections are not included)"
    if not nonlinear and (is_paper or not problem.small):
        forms = {name: P.form(a, problem.fields) for a, name in enumerate(modes.names)}
        return InitialCondition(problem, {name: forms[name] for name in result.amplitudes}, how)
    tables = (*result.equations.values(), *result.fields.values())
    degree = result.degree or max([DEFAULT_DEGREE, *(degree_of(m) for t in tables for m in t)])
    forms = _Projector(modes, result, P[problem.space.origin], degree).forms()
    if not nonlinear:
        forms = {n: t.select(lambda m: len([*jets_in(m)]) <= 1) for n, t in forms.items()}
    kept = f"to degree {degree}"
    if problem.space.names:
        kept = f"to order {result.order} and degree {degree}"
    return InitialCondition(problem, forms, kept if nonlinear else f"{how}, {kept}")


class _Projector:
    """Works in the coordinates w = P_0 u, which are named as the amplitudes and then as fast."""

    def __init__(self, modes: Modes, result: Result, P: Matrix[Rational], degree: int) -> None:
        self._problem = problem = modes.problem
        self._result, self._P, self._slow = result, P, modes.names
        self._names = [*modes.names, *(f"fast {j}" for j in range(P.shape[0] - len(modes.names)))]
        self._ring = ring = graded_ring(problem, self._names, result.order)
        self._limit = limit = (result.order, degree)
        self._w = [ring.gen(problem.space.jet(name)) for name in self._names]
        u = [ring.dot(zip(row, self._w, strict=True)) for row in P.inverse()]
        fields = Substituted(problem, ring, dict(zip(problem.fields, u, strict=True)), {}, limit)
        self._rates = self._coordinates([fields.evaluate(row.tree) for row in problem.rows])
        self._H = self._coordinates(list(packed(problem, ring, result.fields, limit).values()))
        self._G = packed(problem, ring, result.with_conjugates(problem, result.equations), limit)
        self._A = modes.split.centre.rates
        L = P @ problem.operator(0).matrix() @ P.inverse()
        self._flow = Flow(problem.space, self._names, L)

    def _coordinates(self, u: Sequence[Multinomial]) -> dict[str, Multinomial]:
        rows = (self._ring.dot(zip(row, u, strict=True)) for row in self._P)
        return dict(zip(self._names, rows, strict=True))

    def forms(self) -> dict[str, Table]:
        """Φ in the fields' jets."""
        problem = self._problem
        order, degree = self._limit
        Phi = dict(zip(self._slow, self._w, strict=False))
        shares = range(degree + 1 if problem.small else 1)
        every = product(range(order + 1), range(1, degree + 1), shares)
        grades = [(n, p, s) for n, p, s in every if s <= p and self._result.holds(n, p)]
        for grade in steps("projection", [grade for grade in grades if grade != (0, 1, 0)]):
            motion = Substituted(self._problem, self._ring, {}, self._rates, grade)
            driven = self._composed(self._G, Phi, grade)
            known = [motion.in_time(Phi[name]).part(*grade) - driven[name] for name in Phi]
            fast, excess = self._fast_terms(known), self._composed(Phi, self._H, grade)
            Phi = {
                name: Phi[name] + new - excess[name] for name, new in zip(Phi, fast, strict=True)
            }

        def in_fields(atom: Jet) -> Table:
            row = self._P.rows[self._names.index(atom.name)]
            jets = (((problem.space.jet(name, atom.counts), 1),) for name in problem.fields)
            return Table(problem.field, zip(jets, row, strict=True))

        return {
            n: without_small(Phi[n].table()).substitute(in_fields) for n in self._result.amplitudes
        }

    def _composed(
        self, outer: Polynomials, inner: Polynomials, grade: tuple[int, ...]
    ) -> Polynomials:
        """One grade of `outer`, with `inner` in place of its variables."""
        ring, along = self._ring, Substituted(self._problem, self._ring, {}, {}, grade).along

        def of_variable(atom: Atom) -> Multinomial:
            return along(inner[atom.name], atom.counts) if isinstance(atom, Jet) else ring.gen(atom)

        image = monomial_images(ring, of_variable, grade)
        tables = {name: value.truncated(*grade).table() for name, value in outer.items()}
        return {
            name: ring.dot(((c, image(m).part(*grade)) for m, c in table.items()))
            for name, table in tables.items()
        }

    def _fast_terms(self, known: Sequence[Multinomial]) -> list[Multinomial]:
        """The X with  X C − A X + R = 0  on each block of monomials that hold a fast coordinate."""
        field = self._problem.field
        tables = [value.table().select(self._is_fast) for value in known]
        found: list[list[tuple[Monomial, Rational]]] = [[] for _ in known]
        for block, C in self._flow.blocks(tables):
            R = Matrix(field, (map(table.coefficient, block) for table in tables))
            X = unforced_sylvester(self._A, C, R)
            if X is None:
                raise ResonanceError(
                    f"fast modes that do not decay resonate with a slow one at degree "
                    f"{degree_of(block[0])}, so they drive the amplitudes for ever and no "
                    "projection exists; make them slow, or lower the degree"
                )
            for terms, row in zip(found, X, strict=True):
                terms += zip(block, row, strict=True)
        return [self._ring(Table(field, terms)) for terms in found]

    def _is_fast(self, monomial: Monomial) -> bool:
        return any(jet.name not in self._slow for jet in jets_in(monomial))
