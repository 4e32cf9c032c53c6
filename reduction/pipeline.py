"""The stages of one system, joined."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

from multinom.algebraic import NormTooLarge
from multinom.rational import ZeroDivisor
from reduction import limits
from reduction.closures.base import Closure, Result
from reduction.closures.choices import Choices, resolved
from reduction.closures.kinds import CLOSURES
from reduction.coefficients.abridging import abridged
from reduction.coefficients.exact import ONE_PARAMETER
from reduction.coefficients.vanishing import no_inverse
from reduction.errors import (
    IrrationalValue,
    LimitError,
    ModelError,
    NoClosedForm,
    NotSteady,
    SlowPDEError,
    UnsupportedError,
)
from reduction.jets import Space
from reduction.memory import few_collections, within_memory
from reduction.modes.refusal import NestedFrequency, WrongClosure
from reduction.modes.theory import Modes
from reduction.precision import Precision
from reduction.problem.family import about_family
from reduction.problem.phases import with_phases
from reduction.problem.problem import Problem, pose
from reduction.problem.steady import NoFamily, UnclearFamily
from reduction.reading.definition import Definition, check_members, texts
from reduction.reading.parsed import Parsed
from reduction.rounded.found import find
from reduction.rounded.linearised import first_equations
from reduction.rounded.values import with_enough_values
from reduction.sections.kinds import kind_of

_SHOWN_CHARACTERS = 40
"""How much of each substituted value an error quotes."""

_TRIAL_ORDER = 1
"""A closure is tried this far before it is recommended. Higher orders would delay the message."""

_DIGITS_ADVICE = (
    "For decimals, from rough guesses at the equilibrium and the rates, give digits = 8 in "
    "[derive] or --digits 8"
)

_PURPOSES = {
    "manifold": "small amplitudes",
    "gradient": "amplitudes of any size",
    "normal": "the envelopes of oscillations",
}


@contextmanager
def _without_zero_divisors() -> Iterator[None]:
    try:
        yield
    except ZeroDivisor as error:
        raise ModelError(f"the reduction divides by zero: {no_inverse(error.value)}") from None
    except NormTooLarge as error:
        raise LimitError(f"{error}; {ONE_PARAMETER}") from None


def _roughly_found(definition: Definition) -> Definition:
    """The steady state, at the least precision."""
    posed, precision = with_phases(definition), Precision.first(limits.LEAST_DIGITS)
    with precision.working():
        return find(posed, first_equations(posed, precision).precision)


class Pipeline:
    """The stages of one system, each of which remembers its own work. `origin` names its file."""

    def __init__(self, definition: Definition, origin: str = "") -> None:
        self.definition, self.origin = definition, origin
        self._closures: dict[str, Closure] = {}
        self._modes: dict[object, Modes] = {}
        with self.blamed(), few_collections():
            self._check()

    def __reduce__(self) -> tuple[Any, ...]:
        return Pipeline, (self.definition, self.origin)

    def _check(self) -> None:
        """Refuse a system that no closure can take. One with a family needs no equilibrium."""
        choices = self.choices()
        if not CLOSURES[choices.closure].amplitude_degree:
            Parsed(self.definition, about_family=True)
        elif choices.digits or self.definition.onset:
            # The [equilibrium] is read later, once the closure is known.
            Parsed(self.posed, about_family=True)
        else:
            with self._advising(choices.closure):
                self._check_equilibrium()

    def _check_equilibrium(self) -> None:
        try:
            _ = self.problem
        except LimitError:
            raise
        except SlowPDEError as error:
            refusal = self._in_decimals(error)
            if refusal is None:
                return
            try:
                about_family(self.definition)
            except UnclearFamily:
                return
            except NoFamily as other:
                raise type(refusal)(
                    f"{refusal}\nNor does the gradient closure apply: {other}"
                ) from None
            except SlowPDEError:
                raise refusal from None

    def _in_decimals(self, error: SlowPDEError) -> SlowPDEError | None:
        """What is left of a refusal of the exact system, given that digits may yet be asked for."""
        is_guess = not isinstance(error, NotSteady) or bool(self.definition.equilibrium)
        if not (isinstance(error, NoClosedForm) and is_guess and self._has_floats):
            return error
        try:
            with_enough_values(self.definition, _roughly_found)
        except SlowPDEError as other:
            return error.final(f"{error}\nNor do digits help as it stands: {other}")
        return None

    def digits_advice(self, closure: str) -> str:
        """How to ask for decimals, if this system could have them in a closure."""
        return _DIGITS_ADVICE if CLOSURES[closure].amplitude_degree and self._has_floats else ""

    @cached_property
    def _has_floats(self) -> bool:
        """Whether the section is one that floats can take. Its ends must stay where they are."""
        parsed = Parsed(self.definition, about_family=True)
        is_fixed = all(end.uses.isdisjoint(("field", "small")) for end in parsed.ends)
        return kind_of(self.definition).takes_digits and is_fixed

    @contextmanager
    def _advising(self, closure: str) -> Iterator[None]:
        """Name digits in any refusal that they would lift."""
        try:
            yield
        except NoClosedForm as error:
            advice = self.digits_advice(closure)
            if not advice or advice in str(error):
                raise
            raise type(error)(f"{error}\n{advice}") from None

    @cached_property
    def posed(self) -> Definition:
        """The definition, with a phase for each wavenumber."""
        return with_phases(self.definition)

    @cached_property
    def problem(self) -> Problem:
        """The equations about their [equilibrium]."""
        if self.definition.onset:
            raise UnsupportedError(f"[onset] is found only in decimals. {_DIGITS_ADVICE}")
        return pose(Parsed(self.posed))

    @property
    def modes(self) -> Modes:
        """The linear theory of the default closure."""
        return self.closure(next(iter(CLOSURES))).modes

    def closure(self, name: str) -> Closure:
        """One closure. Those that find their modes in the same way share them."""
        if name not in self._closures:
            find = CLOSURES[name].find_modes
            with self.blamed(), self._advising(name):
                if find not in self._modes:
                    self._modes.setdefault(find, find(self.definition, lambda: self.problem))
            self._closures.setdefault(name, CLOSURES[name](self._modes[find]))
        return self._closures[name]

    def choices(self, **given: Any) -> Choices:
        """What is to be derived, from these arguments and the model's [derive] table."""
        degrees = {name: kind.amplitude_degree for name, kind in CLOSURES.items()}
        choices = resolved(given, self.definition.derive, degrees)
        order = choices.order
        count = Space(self.definition.space).count(order)
        limits.enforce(count, limits.DERIVATIVES, f"the number of derivatives up to order {order}")
        return choices

    def derive(self, choices: Choices) -> Result:
        """A result of this system."""
        with self.blamed(), self._advising(choices.closure):
            try:
                closure = self.closure(choices.closure)
                with within_memory(f"in collecting the terms of order {choices.order}"):
                    result = closure.derive(choices)
            except WrongClosure as error:
                remedies = filter(None, [error.remedy, self._other_closures(choices)])
                advice = ", or ".join(remedies)
                kind = IrrationalValue if isinstance(error, NestedFrequency) else UnsupportedError
                raise kind(f"{error}; {advice}" if advice else str(error)) from None
            if closure.problem.symbols.defined:
                # This refuses a divisor that is zero in disguise.
                tables = (*result.amplitudes.values(), *result.equations.values())
                closure.problem.divisors_in(tables)
            return result

    def _other_closures(self, refused: Choices) -> str:
        """The advice to use the closures that do take this system, if any do."""
        uses = []
        for name, purpose in _PURPOSES.items():
            if name != refused.closure and self.takes(name, refused.order):
                uses.append(f"--closure {name} for {purpose}")
        return f"use {', or '.join(uses)}" if uses else ""

    def takes(self, name: str, order: int) -> bool:
        """Whether a closure derives this system's first terms, and is of any use for it."""
        trial = Choices(name, min(order, _TRIAL_ORDER), CLOSURES[name].amplitude_degree + 1)
        try:
            closure = self.closure(name)
            closure.derive(trial)
        except SlowPDEError:
            return False
        return closure.is_useful

    def changed(self, **keys: Any) -> Pipeline:
        """The stages of this system with some keys replaced."""
        return Pipeline(replace(self.definition, **keys), self.origin)

    def substitute(self, values: Mapping[str, Any]) -> Pipeline:
        """The stages of this system with values for parameters, or formulas for functions."""
        settings, old = texts(values, "set"), self.definition
        if not settings:
            return self
        with self.blamed():
            check_members(settings, old.settable, "set", "parameter")
        samples = {name: text for name, text in old.values.items() if name not in settings}
        return self.changed(settings=old.settings | settings, values=samples)

    @property
    def label(self) -> str:
        """The file's name and the substituted values."""
        listed = ", ".join(
            f"{name} = {abridged(text, _SHOWN_CHARACTERS)}"
            for name, text in self.definition.settings.items()
        )
        return " ".join(filter(None, [self.origin, listed and f"with {listed}"]))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add the file's name and the substituted values to any error in the block."""
        try:
            with _without_zero_divisors():
                yield
        except SlowPDEError as error:
            label = self.label
            if not label or str(error).startswith(f"{label}: "):
                raise
            raise type(error)(f"{label}: {error}") from None
