"""The point that a result was derived at, in numbers as good as the result's own."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from typing import TypeVar

from multinom import Rational, Table
from reduction.coefficients.symbols import OutsideField
from reduction.derived import Derived

Key = TypeVar("Key", bound=Hashable)


def _settled(
    model: Derived, find: Callable[[Derived], Mapping[Key, Rational]]
) -> dict[Key, Rational]:
    tables = model.settled(lambda run: {key: Table.constant(v) for key, v in find(run).items()})
    return {key: table.coefficient() for key, table in tables.items()}


def equilibrium(model: Derived) -> dict[str, Rational]:
    """The state that the fields depart from. A guess that led to zero is listed as zero."""
    found = _settled(model, lambda run: run.problem.equilibrium)
    if not model.digits or model.problem.base.amplitudes:
        return found
    guessed, zero = model.source.definition.equilibrium, model.problem.field.zero
    return {n: found.get(n, zero) for n in model.problem.fields if n in found or n in guessed}


def steady_arguments(model: Derived) -> dict[str, Rational]:
    """The base state of the fields that an arbitrary function takes."""
    return _settled(model, lambda run: run.problem.chain.base)


def settings(model: Derived) -> dict[str, Rational]:
    """The value of each parameter that has one, whoever gave it."""
    definition = model.problem.definition
    names = [name for name in definition.settings if name in definition.parameters]
    return _settled(model, lambda run: {name: run.problem.setting(name) for name in names})


def positive(model: Derived) -> list[Rational]:
    """The factors that a root, a power or a logarithm takes to be positive."""
    found = _settled(model, lambda run: dict(enumerate(run.problem.symbols.positive)))
    return list(found.values())


def eigenvalues(model: Derived) -> dict[str, Rational]:
    """The rate of each mode that [slow] picks, unless the model gave that rate exactly."""
    slow = model.source.definition.slow
    picked = [
        name
        for name, keys in slow.items()
        if not isinstance(keys, str) and (model.digits or "rate" not in keys)
    ]

    def find(run: Derived) -> dict[str, Rational]:
        rates, names = run.modes.split.centre.rates, run.modes.names
        found: dict[str, Rational] = {}
        for block in rates.blocks():
            # Picked modes that drive one another have one eigenvalue.
            mean = run.problem.field.sum(rates[a, a] for a in block) / len(block)
            found |= {names[a]: mean for a in block}
        return {name: found[name] for name in picked}

    return _settled(model, find) if picked else {}


def unrounded_wavevector(run: Derived, phase: str) -> dict[str, Rational]:
    """A phase's slope in each direction. It is empty if the equations hold no such numbers."""
    problem = run.problem
    texts = zip(problem.space.names, problem.definition.phases[phase], strict=True)
    with suppress(OutsideField):
        return {x: problem.constant(text, "[slow] wavenumber") for x, text in texts}
    return {}


def wavevector(model: Derived, phase: str) -> dict[str, Rational]:
    """A phase's slope in each direction, as it is shown."""
    return _settled(model, lambda run: unrounded_wavevector(run, phase))
