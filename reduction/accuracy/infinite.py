"""Remainders where (45) would have infinitely many stable modes, or infinitely many terms."""

from __future__ import annotations

from functools import cache, cached_property

from multinom import Table
from reduction.accuracy import omitted
from reduction.accuracy.caveats import first_terms
from reduction.accuracy.remainder import Remainder, labelled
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

        perturbations = [row.select(is_perturbation) for row in self.expansion.rows]
        forcing = subspace.projected(self.modes, perturbations)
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
                labelled("ρ", self.expand()),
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
        gaps = {}
        if found.linear:
            gaps["linear"] = found.linear
        if found.nonlinear:
            gaps["nonlinear"] = found.nonlinear[0]
        return gaps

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
        found = first_terms(list(self._gaps.values()))
        return {name: found.get(name, Table(self.problem.field)) for name in self.names}

    def displays(self) -> list[Display]:
        return [Display("The leading omitted terms:", labelled("ρ", self.expand()))]
