"""Remainders where (45) would have infinitely many stable modes, or infinitely many terms."""

from __future__ import annotations

from functools import cache, cached_property

from multinom import Table
from reduction.accuracy import omitted
from reduction.accuracy.remainder import Remainder
from reduction.closures import linear, subspace
from reduction.jets import Index, is_perturbation, without_small
from reduction.typeset.style import Display


class DepartureRemainder(Remainder):
    """For a cross-section: ρ exactly, in the amplitudes and the departure d = u − V(∂)U.

    The boundary conditions give Z L_0 u = A_0 U, so these terms drop out of U_t − (slow PDE). What
    remains is written with u = V(∂)U + d.
    """

    @cached_property
    def _departures(self) -> dict[str, str]:
        fields = list(self.problem.fields)
        return dict(zip(fields, self.fresh("d", fields), strict=True))

    def expand(self) -> dict[str, Table]:
        problem, space = self.problem, self.problem.space
        slaved = linear.fields(self.modes, self.order)

        @cache
        def field(name: str, n: Index) -> Table:
            departure = Table.variable(problem.field, space.jet(self._departures[name], n))
            return space.derivative(slaved[name], n) + departure

        forcing = subspace.projected(
            self.modes, [r.select(is_perturbation) for r in self.expansion.rows]
        )
        model = subspace.equations(self.modes, self.order, self.degree)
        return {
            name: without_small(
                problem.section.compose(forcing[name], field, self.names)
                - model[name].select(is_perturbation)
            )
            for name in self.names
        }

    def stable(self) -> dict[str, Table]:
        problem, space = self.problem, self.problem.space
        amplitudes = self.modes.split.amplitudes
        return {
            self._departures[name]: Table.variable(problem.field, space.jet(name))
            - table.substitute(lambda jet: space.derivative(amplitudes[jet.name], jet.counts))
            for name, table in linear.fields(self.modes, self.order).items()
        }

    def displays(self) -> list[Display]:
        slaved = linear.fields(self.modes, self.order)
        return [
            Display(
                "The remainder, in the amplitudes and the departures from the slow subspace:",
                {f"ρ[{name}]": table for name, table in self.expand().items()},
            ),
            Display(
                "Each field less its departure is, in the amplitudes:",
                {f"{name} - {self._departures[name]}": table for name, table in slaved.items()},
            ),
        ]


class LeadingRemainder(Remainder):
    """For shifts: the first terms of the true slow dynamics that the model omits."""

    @property
    def exact(self) -> bool:
        return False

    @cached_property
    def _gaps(self) -> dict[str, omitted.Gap]:
        found = omitted.omissions(self.modes, self.order, self.degree)
        gaps = {
            "linear": found.linear,
            "nonlinear": found.nonlinear[0] if found.nonlinear else None,
        }
        return {kind: gap for kind, gap in gaps.items() if gap}

    @property
    def note(self) -> str:
        unfound = (
            f" The search for {kind} terms stopped at order {gap.order}, so none is shown."
            for kind, gap in self._gaps.items()
            if not gap.terms
        )
        return (
            "This is not exact: a shift is an infinite sum of derivatives, so the remainder has no "
            "finite form. These are the leading omitted terms, once the fast modes have decayed."
        ) + "".join(unfound)

    def expand(self) -> dict[str, Table]:
        found = [gap.terms for gap in self._gaps.values() if gap.terms]
        field = self.problem.field
        return {
            n: without_small(Table.sum(field, (terms[n] for terms in found))) for n in self.names
        }

    def displays(self) -> list[Display]:
        tables = {f"ρ[{name}]": table for name, table in self.expand().items()}
        return [Display("The leading omitted terms:", tables)]
