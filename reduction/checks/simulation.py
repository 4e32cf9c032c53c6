"""The convergence study: runs at a falling wavenumber or scale, and the order that they show."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field

from reduction.accuracy.bound import Bound
from reduction.checks.bounded import bounded_remainder
from reduction.checks.fields_measure import FieldsMeasure
from reduction.checks.linear import LinearTheory
from reduction.checks.measure import Measure, Run, Trial
from reduction.checks.orders import OrderFinding, Scaling, settled_order
from reduction.checks.remainder_measure import RemainderMeasure
from reduction.checks.setting import is_classical, read_setting
from reduction.derived import Derived
from reduction.errors import ModelError, UnsupportedError
from reduction.problem.values import Values
from reduction.progress import steps

_RUNS, _MOST_RUNS = 4, 12
_FAR_APART = 0.5
"""An error this share of the amplitude leaves nothing of the model's prediction."""
_BOUND_SIZE = 200
"""The most stable coordinates for which `check` computes the bound."""


@dataclass(kw_only=True)
class Simulation(OrderFinding):
    """The order is that of ρ, or of the error if the `fields_rebuilt`, over the amplitude."""

    heading = "Simulation"

    runs: list[Run] = field(default_factory=list)
    fields_rebuilt: bool = False
    amplitude_power: float | None = None
    error_order: float | None = None
    variable: str = field(default="k", repr=False)
    is_amplitude_fixed: bool = field(default=False, repr=False)
    has_small: bool = field(default=False, repr=False)

    def contradictions(self) -> list[str]:
        found = super().contradictions()
        if any((r.mismatch or 0) > 1e-6 * (r.remainder or 0) + 10 * r.rounding for r in self.runs):
            found.append("the measured ρ differs from (45)")
        if any(run.bound_holds is False for run in self.runs):
            found.append("the measured ρ exceeds its bound")
        return found

    @property
    def has_compared(self) -> bool:
        """Whether the runs showed an order, or (45), or that nothing is left out."""
        sizes = [math.inf if r.remainder is None else r.remainder / r.rounding for r in self.runs]
        is_exact = self.expected_order is None and max(sizes, default=math.inf) <= 10
        has_mismatch = any(run.mismatch is not None for run in self.runs)
        return self.observed_order is not None or is_exact or has_mismatch

    @property
    def disagrees(self) -> bool:
        """Whether even the last and mildest run blew up, or ended far from the model."""
        if not self.runs:
            return False
        last = self.runs[-1]
        has_blown_up = last.failure is not None and not last.stalled
        return has_blown_up or (last.error or 0) > _FAR_APART * last.amplitude

    def _table(self, columns: dict[str, str]) -> list[str]:
        columns = {self.variable: "wavenumber", "amplitude": "amplitude"} | columns
        rows = [list(columns)]
        for run in self.runs:
            numbers = (getattr(run, name) for name in columns.values())
            rows.append(["-" if number is None else f"{number:.3e}" for number in numbers])
        return ["".join(f"{cell:>13}" for cell in row) for row in rows]

    def lines(self) -> list[str]:
        if not self.runs:
            return []
        k, power = self.variable, self.variable
        if self.amplitude_power != 1:
            power += f"^{self.amplitude_power:.3g}"
        scaling = "fixed amplitude" if self.is_amplitude_fixed else f"amplitude ∝ {power}"
        if self.fields_rebuilt:
            lines = [
                "The fields were rebuilt from the model's solution, and compared with the "
                "system's.",
                *self._table({"field error": "error"}),
            ]
            if self.expected_order:
                lines.append(f"Order of error/amplitude in {k}, with {scaling}: {self.orders()}.")
            if self.has_small:
                lines.append(f"Each small parameter falls as {power}, to the power of its weight.")
            return lines
        columns = {"measured ρ": "remainder", "bound": "bound", "ρ − (45)": "mismatch"}
        lines = self._table(columns | {"model error": "error"})
        lines.append(f"Order of ρ/amplitude in {k}, with {scaling}: {self.orders()}.")
        if k == "k" and not self.is_amplitude_fixed:
            first, last = self.runs[0].amplitude, self.runs[-1].amplitude
            lines.append(
                f"The amplitude had to be as small as {first:.2g}, falling to {last:.2g}, to keep "
                "the omitted nonlinear terms small. Larger ones were not tested."
            )
        if self.error_order is not None:
            lines.append(f"Order of the model's error/amplitude: {self.error_order:.2f}.")
        return lines


def clear_errors(runs: list[Run], quantity: str) -> list[list[float]]:
    """Pairs of k and quantity/amplitude, for the runs that are above rounding."""
    found = []
    for run in runs:
        size = run.error if run.remainder is None else run.remainder
        if getattr(run, quantity) and (size or 0) > 10 * run.rounding:
            found.append([run.wavenumber, getattr(run, quantity) / run.amplitude])
    return found


def _study(measure: Measure, scaling: Scaling) -> list[Run]:
    """A few runs, with more of them while the order is too low."""
    ratio = 2 ** -min(0.75, 3 / (scaling.order or measure.model.linear_order + 1))
    first, run = measure.first(scaling, ratio)
    runs = [run]
    for i in steps("simulations", range(1, _MOST_RUNS)):
        if runs[-1].stalled:
            break
        runs.append(measure.run(measure.scaled(first, ratio**i, float(scaling.power))))
        clear = clear_errors(runs, measure.quantity)
        is_lost = not clear or clear[-1][0] != runs[-1].wavenumber
        if len(runs) >= _RUNS and (is_lost or settled_order(clear, scaling.order) is not None):
            break
    return runs


def simulation(theory: LinearTheory) -> Simulation:
    """The study that suits a model."""
    model, problem = theory.model, theory.problem
    found = Simulation(
        variable="k" if theory.directions else "scale", has_small=bool(problem.small)
    )
    with found.attempt("Simulation"):
        measure: Measure
        if is_classical(model):
            measure = RemainderMeasure(theory, _affordable_bound(found, theory), aimed=True)
        else:
            measure = FieldsMeasure(theory)
        scaling = measure.scaling()
        found.runs = runs = _study(measure, scaling)
        found.fields_rebuilt = found.order_is_least = not is_classical(model)
        found.amplitude_power, found.expected_order = float(scaling.power), scaling.order
        found.is_amplitude_fixed = not (scaling.power and problem.base.amplitude_degree)
        was_measured = any(getattr(run, measure.quantity) is not None for run in runs)
        found.observe(clear_errors(runs, measure.quantity), was_measured)
        found.error_order = settled_order(clear_errors(runs, "error"), None)
        for run in (run for run in runs if run.failure):
            found.warnings.append(f"at {found.variable} = {run.wavenumber:.3g}, {run.failure}")
    return found


def _affordable_bound(found: Simulation, theory: LinearTheory) -> Bound | None:
    model = theory.model
    with found.attempt("Bound on ρ"):
        fast_modes = len(model.problem.fields) - len(model.equations)
        if (
            model.has_remainder
            and fast_modes * model.problem.space.count(model.order) > _BOUND_SIZE
        ):
            raise UnsupportedError(f"over {_BOUND_SIZE} stable coordinates; call remainder_bound")
        return Bound(bounded_remainder(model), theory.setting.values)
    return None


def single_run(model: Derived, wavenumber: float, amplitude: float, values: Values | None) -> Run:
    """Run the microscale system and `model` at one wavenumber and amplitude."""
    if not all(0 < number < math.inf for number in (wavenumber, amplitude)):
        raise ModelError("the wavenumber and the amplitude must be positive")
    theory, bound = LinearTheory(read_setting(model, values)), None
    if not is_classical(theory.model):
        return FieldsMeasure(theory).run(Trial(wavenumber, amplitude))
    with suppress(UnsupportedError):
        bound = Bound(theory.model.exact_remainder(), theory.setting.values)
    return RemainderMeasure(theory, bound, aimed=False).run(Trial(wavenumber, amplitude))
