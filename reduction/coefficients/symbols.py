"""The coefficient field, and the symbols in it that stand for roots and elementary functions.

Each symbol's name is its value in Python syntax. A new value is written through the symbols that
are there already wherever some relation links them, so that zero always looks like zero:
exp(2*h) is exp(h)**2, and sqrt(8) is 2*sqrt(2). When that is not possible, `resolve` starts its
work again in a wider field. Outside `resolve` a field is frozen, and such a value is an error.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from dataclasses import field as default
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import ClassVar, NamedTuple, TypeVar

from flint import acb

from multinom import Elimination, Field, Rational, Table
from multinom.rational import Meaning
from reduction import limits
from reduction.coefficients.abridging import abridged
from reduction.elementary import ELEMENTARY, Elementary
from reduction.errors import LimitError, ModelError, SlowPDEError
from reduction.series.basis import NO_BASIS, Basis

Built = TypeVar("Built")
Step = Callable[["Symbols"], object]

TOO_MANY = f"the number of roots and functions is past the limit of {limits.SYMBOLS}"
_SHOWN_CHARACTERS = 200
"""How much of a value an error quotes."""


class Kind(Enum):
    """What a symbol is, in terms of its argument a and its exponent e."""

    PI = auto()
    EXP = auto()
    LOG = auto()
    SIN = auto()
    COS = auto()
    POWER = auto()
    """a**e, which is a root if e is a number."""
    WAVE = auto()
    """exp(I*a*t)."""


class Symbol(NamedTuple):
    """`key` names what was first asked for, which stays the same if the symbol is refined."""

    kind: Kind
    argument: Rational
    exponent: Rational
    key: str = ""

    @property
    def function(self) -> Elementary:
        """The record of an exponential, a logarithm, a sine or a cosine."""
        return ELEMENTARY[self.kind.name.lower()]


class OutsideField(ModelError):
    """A value needs a root or a function that a frozen field lacks."""


class _Grow(Exception):
    """The work must start again with these `symbols`."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols


_RESOLVING: ContextVar[Symbols | None] = ContextVar("resolving", default=None)


def resolve(build: Callable[[Symbols], Built], symbols: Symbols) -> Built:
    """What `build` gives, once the field is wide enough for it. That field is then frozen."""
    while True:
        try:
            return _attempt(build, symbols)
        except _Grow as wider:
            symbols = wider.symbols


def _attempt(build: Callable[[Symbols], Built], symbols: Symbols) -> Built:
    token = _RESOLVING.set(symbols)
    try:
        return build(symbols)
    finally:
        _RESOLVING.reset(token)


@contextmanager
def looking_ahead(symbols: Symbols, steps: Iterable[Step]) -> Iterator[None]:
    """If the block needs a wider field, let it start again only once, with all that `steps` need.

    They are small parts of the block's work, in its order, so the symbols come in that order too.
    """
    try:
        yield
    except _Grow as wider:
        raise _Grow(_widened(wider.symbols, steps, symbols.finer)) from None


def _widened(symbols: Symbols, steps: Iterable[Step], finer: Mapping[str, int]) -> Symbols:
    """Stops at a fresh start, which drops the symbols so far, and at any fault of a step."""
    for step in steps:
        while symbols.finer == finer:
            try:
                _attempt(step, symbols)
                break
            except _Grow as wider:
                symbols = wider.symbols
            except SlowPDEError:
                return symbols  # The work itself reports it, in its place.
    return symbols


@dataclass(frozen=True, eq=False)
class Symbols:
    """`field` is the `seed` with the symbols that are `defined`.

    `positive` lists the factors that a root, power or logarithm has taken to be positive, with
    the help of the sample `values`. `finer` says by how much to divide the argument of a key.
    `inside` has the names in each symbol's argument and exponent.
    `made` counts the symbols, with those that a fresh start has dropped. `basis` has the series
    in which a function of what varies across the section is approximated, if it is.
    """

    seed: Field
    values: Mapping[str, Fraction]
    field: Field
    defined: Mapping[str, Symbol] = default(default_factory=dict)
    positive: tuple[Rational, ...] = ()
    finer: Mapping[str, int] = default(default_factory=dict)
    inside: Mapping[str, frozenset[str]] = default(default_factory=dict)
    made: int = 0
    basis: Basis = NO_BASIS

    is_exact: ClassVar[bool] = True

    @staticmethod
    def of(seed: Field, values: Mapping[str, Fraction]) -> Symbols:
        """No symbols yet."""
        return Symbols(seed, values, seed)

    def with_symbol(
        self, name: str, symbol: Symbol, root: tuple[Rational, int] | None = None
    ) -> Symbols:
        """The symbols with one more, which may be a root, given as its radicand and its degree."""
        if self.made >= limits.SYMBOLS:
            raise LimitError(TOO_MANY)
        wider = self.field.with_root(name, *root) if root else self.field.extended(name)
        wider = wider.with_meaning(_meaning(name, symbol))
        defined = {
            key: old._replace(
                argument=wider.embed(old.argument), exponent=wider.embed(old.exponent)
            )
            for key, old in {**self.defined, name: symbol}.items()
        }
        positive = tuple(map(wider.embed, self.positive))
        inside = {**self.inside, name: symbol.argument.parameters | symbol.exponent.parameters}
        return replace(
            self, field=wider, defined=defined, positive=positive, inside=inside, made=self.made + 1
        )

    def needing(self, wider: Symbols) -> Exception:
        """What to raise when a value can be written only in `wider` symbols."""
        if _RESOLVING.get() is self:
            return _Grow(wider)
        return OutsideField("this holds a root or a function that the model does not")

    def refined(self, divisors: Mapping[str, int]) -> Exception:
        """Start afresh, with the arguments of these keys divided further."""
        finer = {**self.finer, **{key: self.finer.get(key, 1) * n for key, n in divisors.items()}}
        fresh = replace(self, field=self.seed, defined={}, positive=(), finer=finer, inside={})
        return self.needing(fresh)

    def of_kind(self, kind: Kind) -> dict[str, Symbol]:
        """The symbols of one kind."""
        return {name: symbol for name, symbol in self.defined.items() if symbol.kind == kind}

    def whole_multiples(
        self, value: Rational, family: Mapping[str, Rational], others: Sequence[Rational] = ()
    ) -> tuple[dict[str, int], list[Fraction]] | None:
        """`value` as whole multiples of a `family`'s arguments, plus any fractions of `others`.

        None if it is independent of them. If a multiple is not whole, that symbol is refined.
        """
        held = [*(self.inside[name] for name in family), *(other.parameters for other in others)]
        if value.parameters.difference(*held):
            return None
        basis = [*family.values(), *others]
        found = _single_multiple(value, basis) or rational_multiples(value, basis)
        if found is None:
            return None
        whole = self.made_whole(dict(zip(family, found, strict=False)))
        limits.enforce(int(max(map(abs, found), default=0)), limits.EXPONENT, "the exponent")
        return whole, found[len(family) :]

    def made_whole(self, multiples: Mapping[str, Fraction]) -> dict[str, int]:
        """The nonzero multiples of symbols' arguments. Refines a symbol if one is not whole."""
        if fractions := {n: m.denominator for n, m in multiples.items() if m.denominator > 1}:
            raise self.refined({self.defined[name].key: n for name, n in fractions.items()})
        return {name: int(m) for name, m in multiples.items() if m}

    def number(self, function: Callable[..., acb], *arguments: Rational) -> Rational | None:
        """A function's value as a plain number, if these symbols round it."""
        return None

    def reciprocal(self, value: Rational) -> Rational:
        """One over a value that is not zero."""
        return 1 / value

    def demand_numbers(self, *values: Rational) -> None:
        """Ask for a number for each name in some values, if these symbols cannot take names."""

    def shortened(self, value: Rational) -> Rational:
        """A product, or a series with fewer terms that has the same values at its nodes."""
        return value

    def difference(self, first: Rational, second: Rational) -> Rational:
        """One value less another, which is zero where they differ only by rounding."""
        return first - second

    def is_rounding(self, values: Iterable[Rational], beside: Iterable[Rational]) -> bool:
        """Whether some values are zero, or no more than the rounding of those `beside` them."""
        return not any(values)

    def without_rounding(self, total: Table, terms: Iterable[Table]) -> Table:
        """A sum of tables, without the numbers that are only the rounding of its `terms`."""
        return total

    def monomial(self, exponents: Mapping[str, int]) -> Rational:
        """A product of powers of symbols."""
        return prod((self.field(name) ** k for name, k in exponents.items()), start=self.field.one)

    @cached_property
    def waves(self) -> dict[str, Rational]:
        """The frequency of each symbol exp(I*w*t)."""
        return {name: symbol.argument for name, symbol in self.of_kind(Kind.WAVE).items()}

    def wave(self, frequency: Rational) -> Rational:
        """exp(I*frequency*t), for a real frequency."""
        found = self.wave_multiples(frequency)
        if found is not None:
            return self.monomial(found)
        key = f"wave {frequency}"
        base = leading_positive(frequency) / self.finer.get(key, 1)
        factor = "" if self.spelt(base) == "1" else f"{self.spelt(base)}*"
        symbol = Symbol(Kind.WAVE, base, self.field.one, key)
        raise self.needing(self.with_symbol(f"exp({self.field.unit}*{factor}t)", symbol))

    def wave_multiples(self, frequency: Rational) -> dict[str, int] | None:
        """A frequency as whole multiples of those of the carriers, unless it is independent."""
        found = self.whole_multiples(frequency, self.waves)
        return found[0] if found else None

    def spelt(self, frequency: Rational) -> str:
        """A frequency as it stands in the name of its carrier."""
        return bracketed(frequency)

    def is_positive(self, name: str) -> bool:
        """Whether a symbol is positive by its nature."""
        return name in self.defined and self.defined[name].kind in (Kind.PI, Kind.EXP, Kind.POWER)

    def may_vanish(self, factor: Rational) -> bool:
        """Whether an irreducible factor is more than a symbol that is never zero."""
        names = factor.parameters
        if names and self.beneath(names) <= self.defined.keys():
            return False
        kinds = {self.defined[n].kind if n in self.defined else None for n in names}
        return not (factor.length == 1 and kinds <= {Kind.EXP, Kind.WAVE, Kind.PI})

    def beneath(self, names: frozenset[str]) -> frozenset[str]:
        """These parameters and symbols, with all that they are made of."""
        return names.union(*(self.beneath(self.inside[n]) for n in names if n in self.inside))


def _meaning(name: str, symbol: Symbol) -> Meaning:
    kind, argument, field = symbol.kind, symbol.argument, symbol.argument.field
    if kind == Kind.PI:
        return Meaning(name, "acos", (-field.one,))
    if kind == Kind.POWER:
        return Meaning(name, "Pow", (argument, symbol.exponent))
    if kind == Kind.WAVE:
        timed = field if "t" in field.parameters else field.extended("t")
        return Meaning(name, "exp", (timed.I * timed.embed(argument) * timed("t"),))
    return Meaning(name, symbol.function.name, (argument,))


def _single_multiple(value: Rational, basis: Sequence[Rational]) -> list[Fraction] | None:
    """`rational_multiples` in the usual case, where at most one of them is not zero."""
    multiples = [Fraction(0)] * len(basis)
    if not value:
        return multiples
    number, shape = value.monic()
    for i, element in enumerate(basis):
        if element.length == value.length and element.denominator == value.denominator:
            own, own_shape = element.monic()
            if own_shape == shape:
                multiples[i] = number / own
                return multiples
    return None


def rational_multiples(value: Rational, basis: Sequence[Rational]) -> list[Fraction] | None:
    """The rational numbers c with value = Σ c × basis, if there are any."""
    scale = value.field.one
    for element in (value, *basis):
        below = (factor**-e for factor, e in (element * scale).factored(fully=False)[1] if e < 0)
        scale = prod(below, start=scale)
    numbers = Field()
    target, *images = (
        {exponents: numbers(c) for c, exponents in (element * scale).terms()}
        for element in (value, *basis)
    )
    system = Elimination(numbers)
    for j, image in enumerate(images):
        system.add(j, image)
    solution, leftover = system.solve(target)
    if leftover:
        return None
    return [solution.get(j, numbers.zero).as_fraction() for j in range(len(basis))]


def leading_positive(value: Rational) -> Rational:
    """Whichever of ±value is written without a leading minus."""
    return -value if value.monic()[0] < 0 else value


def typed(value: Rational) -> str:
    """A value in the syntax of a model file."""
    text = str(value).replace("**", "^")
    return re.sub(r"(?<![\w^])\((\w+\^\w+)\)(?!\^)", r"\1", text)


def shown(value: Rational) -> str:
    """A value as an error quotes it."""
    return abridged(typed(value), _SHOWN_CHARACTERS)


def bracketed(value: Rational) -> str:
    """A value as an operand in Python syntax."""
    text = str(value)
    is_call = value.length == 1 and text in value.parameters
    return text if text.isdigit() or is_call else f"({text})"
