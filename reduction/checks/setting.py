"""The numbers at which a model is tested: parameters, formulas, a base state and a point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from multinom import Rational
from reduction.arrays.given import with_given
from reduction.arrays.grid import Array
from reduction.arrays.paired import frozen
from reduction.arrays.poles import Poles
from reduction.checks.finding import Finding, listed
from reduction.closures.base import Tables
from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.problem.conditions import Condition, first_broken
from reduction.problem.samples import number
from reduction.problem.values import Values, at_numbers, known_values
from reduction.reading.definition import texts
from reduction.stability.symbol import Entry, FourierSymbol, Value, linearise

Fractions = Mapping[str, Fraction]

_STATES = (Fraction(1), Fraction(1, 2), Fraction(2), Fraction(-1), Fraction(1, 10), Fraction(10))
_ASIDE = Fraction(1, 1000)


class _Missing(ModelError):
    """A parameter has no value, or a function no formula."""


def is_classical(model: Derived) -> bool:
    """Whether this is the paper's kind: (6) about one state, with constant coefficients."""
    problem = model.problem
    by_rate = problem.picks_by_rate and not model.has_remainder
    others = (problem.section.moving, by_rate, model.modes.split.carriers)
    return problem.is_explicit and problem.has_constant_coefficients and not any(others)


@dataclass(frozen=True)
class Setting:
    """A `model` with formulas for its functions, and the `values` of its remaining parameters.

    Small parameters are among those, because the runs scale them. The gradient closure has a base
    `state`, and coefficients that vary in space or time are frozen at a `point`. The state
    `was_moved` if the one that was asked for makes a coefficient 0/0.
    """

    model: Derived
    values: Fractions
    state: Fractions = field(default_factory=dict)
    point: Fractions = field(default_factory=dict)
    was_moved: bool = False

    @cached_property
    def known(self) -> dict[str, Fraction]:
        """Every number."""
        return {**self.values, **self.state, **self.point}

    @cached_property
    def value(self) -> Value:
        """The number for each coefficient."""
        return at_numbers(self.model.problem, self.known)

    def shrunk(self, factor: float) -> Setting:
        """The setting with each small parameter times `factor` to the power of its weight."""
        weights = self.model.problem.small
        values = {n: v * Fraction(factor) ** weights.get(n, 0) for n, v in self.values.items()}
        return replace(self, values=values) if weights else self

    @cached_property
    def equations(self) -> Tables:
        """The model's right-hand sides, with frozen coefficients."""
        return frozen(self.model.paced_equations)

    @property
    def carriers(self) -> Sequence[Rational]:
        """The carrier of each amplitude, conjugates included."""
        modes = self.model.modes
        return modes.split.carriers or [modes.problem.field.one] * len(modes.names)

    @cached_property
    def uniform_rates(self) -> Array:
        """A_0, the slow modes' rates in a uniform state."""
        rates = self.model.modes.split.centre.rates
        return np.array([[complex(self.value(entry)) for entry in row] for row in rates])

    @cached_property
    def envelope_symbol(self) -> FourierSymbol:
        """The model's terms that are linear about the state."""
        every = self.model.with_conjugates(self.model.problem, self.equations)
        ordered = {name: every[name] for name in self.model.modes.names}
        return linearise(self.model.problem, ordered, self.value)

    @cached_property
    def symbol(self) -> FourierSymbol:
        """Those terms with the carriers' frequencies, which gives the rates of the fields."""
        problem, terms = self.model.problem, list(self.envelope_symbol.terms)
        for i, carrier in enumerate(self.carriers):
            frequency = problem.harmonics.frequency(problem.harmonics.of(carrier))
            terms.append(Entry(i, i, problem.space.origin, self.value(frequency) * problem.field.I))
        return FourierSymbol(len(self.carriers), terms)

    @cached_property
    def conditions(self) -> list[Condition]:
        """The model's conditions. To be linearised, it needs its roots and lengths nonzero too."""
        problem, own = self.model.problem, self.model.conditions
        factors = [condition.factor for condition in own if condition.is_sign]
        factors += problem.divisors([1 / length for length in problem.section.lengths])
        return [*own, *(Condition(factor, is_sign=False) for factor in factors)]

    def fault(self) -> str | None:
        """Why the model does not hold at these numbers, if it does not."""
        problem = self.model.problem
        broken = first_broken(problem, self.conditions, self.known)
        return broken.complaint(self.model.spelt(broken.factor)) if broken else None

    def verified(self) -> Setting:
        """The setting, if the model holds at its numbers."""
        if fault := self.fault():
            stated = listed(_spelt({**self.state, **self.point}))
            where = f", with {stated}," if stated else ""
            raise ModelError(f"at these values{where} {fault}")
        return self


@dataclass(kw_only=True)
class Numbers(Finding):
    """The values, the base state and the point at which a model was tested, as text."""

    heading = "Setting"

    values: dict[str, str]
    state: dict[str, str] = field(default_factory=dict)
    frozen_at: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list, repr=False)

    def lines(self) -> list[str]:
        lines = list(self.remarks)
        if self.state:
            lines.append(f"The base state is {listed(self.state)}. Other states were not tested.")
        if self.frozen_at:
            lines.append(
                f"Coefficients are frozen at {listed(self.frozen_at)}, so only the residual tests "
                "the terms in their derivatives."
            )
        return lines


def _spelt(numbers: Fractions) -> dict[str, str]:
    """Fractions, unless they are as long as a rounded root is."""
    found = {}
    for name, value in numbers.items():
        is_short = max(abs(value.numerator), value.denominator) < 10**30
        decimal = Decimal(value.numerator) / value.denominator
        found[name] = str(value) if is_short else f"{decimal:.15g}"
    return found


def _settings(model: Derived) -> dict[str, str]:
    """What was substituted, with what [onset] found to the model's digits."""
    moved = model.source.definition.onset.values()
    return model.problem.definition.settings | {name: model.values[name] for name in moved}


def numbers_for(model: Derived, values: Values | None) -> tuple[Numbers, Setting | None]:
    """The record of a setting, and that setting if no value and no formula is missing."""
    definition = model.problem.definition
    try:
        setting = read_setting(model, values)
    except _Missing as reason:
        given = texts(values or {}, "values")
        known = _settings(model) | _spelt(model.problem.values)
        known |= {name: given[name] for name in definition.settable if name in given}
        return Numbers(values=known, skipped={"All that needs numbers": str(reason)}), None
    known = _spelt(setting.values) | _settings(model) | _settings(setting.model)
    found = Numbers(values=known, state=_spelt(setting.state), frozen_at=_spelt(setting.point))
    if setting.was_moved:
        found.warnings.append(
            "the model is regular at the given state, but its coefficients are written as 0/0 "
            "there, so it was tested just beside that state"
        )
    return found, setting


def read_setting(model: Derived, values: Values | None) -> Setting:
    """The setting that `values` and [values] give."""
    model, rest = with_given(model, values)
    problem, given = model.problem, texts(rest, "values")
    definition = problem.definition
    amplitudes = list(problem.base.amplitudes)
    places = [n for n in (*problem.space.names, "t") if n in problem.field.parameters]
    places = [name for name in places if name not in problem.parameters]
    for name in given.keys() & {*problem.fields, *model.equations} - {*amplitudes}:
        if amplitudes:
            cause = f"is not an amplitude; a base state is given by {', '.join(amplitudes)}"
        else:
            cause = (
                "is not a parameter; only the gradient closure takes a base state, and the others "
                "hold near the [equilibrium]"
            )
        raise ModelError(f"values: {name} {cause}")
    stated = {
        name: number(problem.parsed, text, f"values {name}")
        for name, text in (definition.values | given).items()
        if name in (*amplitudes, *places)
    }
    known = known_values(problem, {n: text for n, text in given.items() if n not in stated})
    _demand(model, known)
    symbolic, small = model.with_symbolic_small()
    for name in small:
        known[name] = at_numbers(problem, known)(problem.setting(name)).as_fraction()
    trials = list(_trials(Setting(symbolic, known), amplitudes, places, stated))
    chosen = next(filter(_is_regular, trials), None) or _past_removable_zero(trials[0])
    return _at_rest(chosen.verified(), stated)


def _past_removable_zero(setting: Setting) -> Setting:
    """The setting with its state moved a little, if a coefficient is only written as 0/0 there."""
    broken = first_broken(setting.model.problem, setting.conditions, setting.known)
    if broken is None or broken.is_sign:
        return setting
    point = {name: float(value) for name, value in {**setting.state, **setting.point}.items()}
    if not Poles(setting.model, setting.values, broken.factor).is_removable(point, point):
        return setting
    state = {}
    for count, (name, value) in enumerate(setting.state.items(), 1):
        state[name] = value + count * _ASIDE * (abs(value) or 1)
    return replace(setting, state=state, was_moved=True)


def _is_regular(setting: Setting) -> bool:
    try:
        return not setting.fault()
    except ModelError:  # Some root or logarithm has no value.
        return False


def _demand(model: Derived, known: Fractions) -> None:
    problem, lacks, examples = model.problem, [], []
    if missing := [name for name in problem.parameters if name not in known]:
        lacks.append(f"no value for {', '.join(missing)}")
        examples.append(f"{missing[0]}=1")
    for name, arguments in problem.functions.signatures.items():
        lacks.append(f"no formula for {name}({', '.join(arguments)})")
        examples.append(f"{name}=1+{arguments[0]}^2")
    if lacks:
        raise _Missing(f"{', and '.join(lacks)}; use [values] or --set {' '.join(examples)}")


def _trials(
    bare: Setting, amplitudes: list[str], places: list[str], stated: Fractions
) -> Iterator[Setting]:
    """Settings with ever less simple numbers for what is not `stated`."""
    for where, size in product((Fraction(0), *_STATES[:2]), _STATES):
        state = {name: stated.get(name, size) for name in amplitudes}
        yield replace(bare, state=state, point={name: stated.get(name, where) for name in places})


def _at_rest(setting: Setting, stated: Fractions) -> Setting:
    """Amplitudes after the first, such as momenta, are zero by default where they can be."""
    for name in list(setting.state)[1:]:
        trial = replace(setting, state={**setting.state, name: Fraction(0)})
        if name not in stated and _is_regular(trial):
            setting = trial
    return setting
