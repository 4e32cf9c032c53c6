"""The fast modes of a uniform state: the conditions for their decay, and their gap."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import arb

from multinom import Field, Matrix, Rational
from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.modes.assumption import spectral_gap
from reduction.modes.split import Split
from reduction.numerics.gap import slowest_fast_mode
from reduction.numerics.pencil import SERIES_ORDER, Pencil
from reduction.numerics.setting import Setting
from reduction.problem.problem import Problem
from reduction.problem.values import at_numbers
from reduction.spectrum import decay_conditions, stable_power
from reduction.typeset.text import Text

_ROUNDED = 1e-50
"""Roots and π are rounded to 256 bits, so a rate below this is zero."""


def with_fast_modes(model: Derived) -> Split:
    """The model's split. About a family, the derivation had no need of the fast modes' matrix."""
    split, problem = model.modes.split, model.problem
    if not problem.family or problem.space.across:
        return split
    T = problem.section.block(problem.operator(0), [problem.section.constant]).matrix
    neutral = Matrix.identity(problem.field, T.shape[0]) * bool(problem.space.step)
    slow = (T - neutral).T.null_space().T
    if stable_power(T - neutral).rank() + len(split.amplitudes) < T.shape[0]:
        return replace(split, fast=[T])
    W = slow.null_space()
    return replace(split, fast=[W.solve(T @ W)] if W.shape[1] else [])


class Assumption(NamedTuple):
    """α, β, and why β > Nα fails if it does. β is None if no mode is fast."""

    alpha: float
    beta: float | None
    objection: str | None


def assumption(setting: Setting) -> Assumption:
    """Assumption 3: exactly for a finite system, and from its pencil across a section."""
    model, problem = setting.model, setting.model.problem
    split, order = with_fast_modes(model), model.order if problem.space.names else 1
    gap = spectral_gap(split, setting.known)

    def clean(rate: arb) -> arb:
        return arb(0) if problem.symbols.defined and abs(rate) < _ROUNDED else rate

    gap = gap._replace(alpha=clean(gap.alpha), beta=None if gap.beta is None else clean(gap.beta))
    if problem.space.across:
        return _across(setting, float(gap.alpha), order)
    beta = None if gap.beta is None else float(gap.beta)
    if step := problem.space.step:
        # An earlier step that a uniform state does not read has the multiplier zero.
        is_longer = len(problem.operator(SERIES_ORDER).slots) > len(problem.operator(0).slots)
        if beta is not None:
            beta /= abs(float(setting.value(step)))
        elif is_longer or any(block.shape[0] for block in split.fast):
            beta = math.inf
    return Assumption(float(gap.alpha), beta, gap.objection(order))


def _across(setting: Setting, alpha: float, order: int) -> Assumption:
    pencils = (Pencil.unperturbed(setting.model.problem, setting.known, n) for n in (0, 16))
    slowest = slowest_fast_mode(next(pencils), next(pencils), np.linalg.eigvals(setting.start))
    beta, objection = 0.0 - slowest.rate, None
    if beta <= 0:
        account = slowest.account if beta else "a fast mode does not decay"
        objection = f"{account}, so solutions need not approach the slow model"
    elif beta <= order * alpha * (1 + 1e-9):
        objection = f"β = {beta:.4g} leaves too small a spectral gap for order {order}"
    return Assumption(alpha, beta if beta < math.inf else None, objection)


def conditions(model: Derived) -> list[str] | None:
    """When the fast modes decay, as inequalities; None if they never do."""
    problem, found = model.problem, dict[Rational, None]()
    for block in (block for block in with_fast_modes(model).fast if block.shape[0]):
        identity = Matrix.identity(problem.field, block.shape[0])
        try:
            # Cayley's transform takes the unit disc to the left half-plane.
            rates = (
                (block - identity) @ (block + identity).inverse() if problem.space.step else block
            )
        except ZeroDivisionError:
            return None
        # A condition that holds for any value of a root's symbol holds for its true one.
        free = Field(problem.field.parameters, problem.field.unit)
        if problem.field.roots:
            rates = rates.map(problem.field.substitution({}, free), free)
        back = rates.parent.substitution({}, problem.field)
        found |= dict.fromkeys(map(back, decay_conditions(rates)))
    signs = {condition: _sign(problem, condition) for condition in found}
    if any(sign is not None and sign <= 0 for sign in signs.values()):
        return None
    left = (_without_constants(problem, c) for c, sign in signs.items() if sign is None)
    return [_spelt(problem, condition) for condition in dict.fromkeys(left)]


def _without_constants(problem: Problem, condition: Rational) -> Rational:
    """A condition without its factors such as sqrt(3)."""
    for factor, exponent in condition.factored()[1] if problem.symbols.defined else ():
        if sign := _sign(problem, factor):
            condition /= (factor * sign) ** exponent
    return condition


def _sign(problem: Problem, condition: Rational) -> int | None:
    """The sign of a constant, such as pi - 3."""
    try:
        value = at_numbers(problem, {})(condition).as_fraction()
    except (ModelError, ValueError):
        return None
    return (value > 0) - (value < 0)


def _spelt(problem: Problem, condition: Rational) -> str:
    """In discrete time, a range such as 0 < s < 2 is shown as one."""
    shown = Text(problem).scalar
    if problem.space.step and len(condition.parameters) == 1:
        (name,) = condition.parameters
        lines = [factor.powers(name) for factor, _ in condition.factored()[1]]
        parts = condition.powers(name)
        if max(parts) == len(lines) == 2 and parts[2].as_fraction() < 0:
            low, high = sorted(-(line.get(0, 0) / line[1]).as_fraction() for line in lines)
            return f"{low} < {shown(problem.field(name))} < {high}"
    return f"{shown(condition)} > 0"
