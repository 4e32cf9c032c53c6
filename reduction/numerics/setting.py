"""The numbers at which a model is tested: parameters, formulas, a base state and a point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from multinom import Rational, Table
from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.jets import PACE
from reduction.numerics.grid import Array
from reduction.numerics.symbol import Entry, Symbol, Value
from reduction.problem.samples import number
from reduction.problem.values import Values, at_numbers, known_values
from reduction.reading.definition import texts
from reduction.typeset.text import Text

Numbers = Mapping[str, Fraction]

_STATES = (Fraction(1), Fraction(1, 2), Fraction(2), Fraction(-1), Fraction(1, 10), Fraction(10))


class Missing(ModelError):
    """A parameter has no value, or a function no formula."""


def is_classical(model: Derived) -> bool:
    """Whether this is the paper's kind: (6) about one state, with constant coefficients."""
    problem = model.problem
    by_rate = problem.picks_by_rate and not model.has_remainder
    others = (problem.family, problem.varies_slowly, problem.section.moving, by_rate)
    return problem.is_explicit and not (any(others) or model.modes.split.carriers)


def frozen(tables: Mapping[str, Table]) -> dict[str, Table]:
    """Tables without the terms in the derivatives of a formula in x or t."""
    return {
        name: table.select(lambda monomial: all(atom != PACE for atom, _ in monomial))
        for name, table in tables.items()
    }


@dataclass(frozen=True)
class Setting:
    """A `model` with formulas for its functions, and the `values` of its remaining parameters.

    Small parameters are among those, because the runs scale them. The gradient closure has a base
    `state`, and coefficients that vary in space or time are frozen at a `point`.
    """

    model: Derived
    values: Numbers
    state: Numbers = field(default_factory=dict)
    point: Numbers = field(default_factory=dict)

    @cached_property
    def known(self) -> dict[str, Fraction]:
        """Every number."""
        return {**self.values, **self.state, **self.point}

    @cached_property
    def value(self) -> Value:
        """The number for each coefficient."""
        return at_numbers(self.model.problem, self.known)

    def shrunk(self, factor: float) -> Setting:
        """This with each small parameter multiplied by `factor` to the power of its weight."""
        weights = self.model.problem.small
        values = {n: v * Fraction(factor) ** weights.get(n, 0) for n, v in self.values.items()}
        return replace(self, values=values) if weights else self

    @cached_property
    def equations(self) -> dict[str, Table]:
        """The model's right-hand sides, with frozen coefficients."""
        return frozen(self.model.paced[0]) if self.model.paced else self.model.equations

    @cached_property
    def frequencies(self) -> list[Rational]:
        """That of each amplitude's carrier, conjugates included."""
        modes, problem = self.model.modes, self.model.problem
        waves = problem.symbols.waves.items()
        return [
            self.value(problem.field.dot((c.derivative(n) * c.field(n) / c, w) for n, w in waves))
            for c in modes.split.carriers or [problem.field.one] * len(modes.names)
        ]

    @cached_property
    def start(self) -> Array:
        """A_0, the slow modes' rates in a uniform state."""
        rates = self.model.modes.split.centre.rates
        return np.array([[complex(self.value(entry)) for entry in row] for row in rates])

    def symbol(self, turning: bool = True) -> Symbol:
        """The model's terms that are linear about the state. If `turning`, with the carriers."""
        problem, names = self.model.problem, self.model.modes.names
        every = self.model.with_conjugates(problem, self.equations)
        terms = Symbol.of({name: every[name] for name in names}, self.value).terms
        origin = problem.space.origin
        for (i, own), (j, other) in product(enumerate(names), repeat=2) if problem.family else ():
            slope = problem.chain.partial(every[own].coefficient(), other)
            terms.append(Entry(i, j, origin, self.value(slope)))
        for i, frequency in enumerate(self.frequencies if turning else ()):
            terms.append(Entry(i, i, origin, frequency * problem.field.I))
        return Symbol(len(names), terms)

    @cached_property
    def limits(self) -> list[Rational]:
        """The factors that must not be zero, so that the model and its state exist."""
        problem = self.model.problem
        ends = list(problem.section.ends.values())
        lengths = [ends[1] - ends[0]] if ends else []
        return [*self.model.nonzero, *problem.divisors([1 / x for x in lengths])]

    def fault(self) -> str | None:
        """Why the model does not hold at these numbers, if it does not."""
        problem = self.model.problem
        shown = Text(problem).scalar
        try:
            for factor in problem.symbols.positive:
                # Plain substitution comes first, since a root of a negative factor has no value.
                is_plain = factor.parameters <= self.known.keys()
                own = {name: self.known[name] for name in factor.parameters if is_plain}
                if (factor.substitute(own) if is_plain else self.value(factor)).as_fraction() <= 0:
                    return f"{shown(factor)} is not positive, as the model assumes"
            for factor in self.limits:
                found = self.value(factor)
                is_rounded = not factor.parameters <= self.known.keys()
                if not found or (is_rounded and abs(complex(found)) < 1e-60):
                    return f"{shown(factor)} is zero, and the reduction breaks down there"
        except ModelError as error:
            return str(error).removeprefix("at these values ")
        return None

    def verified(self) -> Setting:
        """This, if the model holds at its numbers."""
        if fault := self.fault():
            numbers = ", ".join(f"{n} = {v}" for n, v in {**self.state, **self.point}.items())
            raise ModelError(f"at these values{f', with {numbers},' * bool(numbers)} {fault}")
        return self


def read(model: Derived, values: Values | None) -> Setting:
    """The setting that `values` and [values] give. Raises `Missing` if they leave a gap."""
    model, rest = model.with_formulas(values)
    problem, given = model.problem, texts(rest, "values")
    definition = problem.definition
    amplitudes = list(model.equations) if problem.family else []
    places = [n for n in (*problem.space.names, "t") if n in problem.field.parameters]
    places = [name for name in places if name not in problem.parameters]
    for name in (n for n in given if n in {*problem.fields, *model.equations} - {*amplitudes}):
        raise ModelError(
            f"values: {name} is not an amplitude; a base state is given by {', '.join(amplitudes)}"
            if amplitudes
            else f"values: {name} is not a parameter; only the gradient closure takes a base "
            "state, and the others hold near the [equilibrium]"
        )
    stated = {
        name: number(problem.parsed, text, f"values {name}")
        for name, text in (definition.values | given).items()
        if name in (*amplitudes, *places)
    }
    known = known_values(problem, {n: text for n, text in given.items() if n not in stated})
    _demand(model, known)
    symbolic, small = model.with_symbolic_small()
    value = at_numbers(problem, known) if small else None
    known |= {name: value(problem.setting(name)).as_fraction() for name in small if value}
    if "coordinate" in problem.parsed.uses and not symbolic.paced:
        symbolic = Derived.by(symbolic.pipeline, symbolic.choices)
    trials = _trials(Setting(symbolic, known), amplitudes, places, stated)
    first = next(trials)
    if not first.fault():
        return _at_rest(first, stated)
    return _at_rest(next((s for s in trials if not s.fault()), first).verified(), stated)


def _demand(model: Derived, known: Numbers) -> None:
    problem, lacks, examples = model.problem, [], []
    if missing := [name for name in problem.parameters if name not in known]:
        lacks.append(f"no value for {', '.join(missing)}")
        examples.append(f"{missing[0]}=1")
    for name, arguments in problem.functions.signatures.items():
        lacks.append(f"no formula for {name}({', '.join(arguments)})")
        examples.append(f"{name}=1+{arguments[0]}^2")
    if lacks:
        raise Missing(f"{', and '.join(lacks)}; use [values] or --set {' '.join(examples)}")


def _trials(
    bare: Setting, amplitudes: list[str], places: list[str], stated: Numbers
) -> Iterator[Setting]:
    """Settings with ever less simple numbers for what is not `stated`."""
    for where, size in product((Fraction(0), *_STATES[:2]), _STATES):
        state = {name: stated.get(name, size) for name in amplitudes}
        yield replace(bare, state=state, point={name: stated.get(name, where) for name in places})


def _at_rest(setting: Setting, stated: Mapping[str, Any]) -> Setting:
    """Amplitudes after the first, such as momenta, are zero by default where they can be."""
    for name in list(setting.state)[1:]:
        trial = replace(setting, state={**setting.state, name: Fraction(0)})
        setting = setting if name in stated or trial.fault() else trial
    return setting
