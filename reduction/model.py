"""The result of a derivation, and everything that can be asked of it."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import product
from math import inf
from typing import TYPE_CHECKING, Any

from multinom import Matrix, Rational, Table
from multinom.table import Monomial
from reduction import modes
from reduction.closure.omitted import Omitted, omitted_orders
from reduction.closure.residual import Residual, residual
from reduction.errors import AssumptionWarning, ModelError, UnsupportedError
from reduction.jets import degree_of, index_factorial, order_of, without_small
from reduction.modes.recurrence import Modes
from reduction.modes.series import Series
from reduction.output import json_result, latex, text
from reduction.output.notation import Reader, linear_form
from reduction.regularise import Regularised, regularise
from reduction.remainder import remainder
from reduction.remainder.base import Remainder
from reduction.system import System
from reduction.system.adapters import as_text
from reduction.system.definition import check_members

if TYPE_CHECKING:
    from reduction.numerics.rhs import RightHandSide

CLOSURES = ("subspace", "manifold")

Tables = Mapping[str, Table]


class InitialCondition(dict[str, Table]):
    """For each amplitude, its initial value as a linear form in the fields' initial jets."""

    def __init__(self, system: System, forms: Tables) -> None:
        super().__init__(forms)
        self._system = system

    def __str__(self) -> str:
        return text.initial_text(self._system, self)


class Model:
    """A slow PDE. Get one from `derive` or `Model.from_json`.

    `equations` has each amplitude's time derivative, `amplitudes` their definitions, and `fields`
    the microscale fields in terms of them. `degree` is None if every degree is kept.
    """

    def __init__(
        self,
        system: System,
        closure: str,
        order: int,
        degree: int | None,
        amplitudes: Tables,
        equations: Tables,
        fields: Tables | Callable[[], Tables],
        omitted: Omitted | None = None,
    ) -> None:
        self.system, self.closure, self.order, self.degree = system, closure, order, degree
        self.amplitudes = dict(amplitudes)
        self.equations = {name: without_small(table) for name, table in equations.items()}
        self._fields, self._omitted = fields, omitted
        self._space = system._compiled.space

    @property
    def space(self) -> tuple[str, ...]:
        """The large directions."""
        return self.system.space

    @property
    def parameters(self) -> tuple[str, ...]:
        """The symbolic parameters."""
        return self.system.parameters

    @cached_property
    def fields(self) -> dict[str, Table]:
        """V(∂)U or H[U] for each microscale field."""
        found = self._fields() if callable(self._fields) else self._fields
        return {name: without_small(table) for name, table in found.items()}

    @cached_property
    def nonzero(self) -> list[Rational]:
        """The irreducible factors that the result divides by."""
        tables = (*self.amplitudes.values(), *self.equations.values(), *self.fields.values())
        return self.system._compiled.section.divisors(tables)

    @property
    def omitted(self) -> Omitted:
        """The lowest derivative orders of the omitted linear and nonlinear terms."""
        if self._omitted is None:
            if self.closure == "subspace":
                self._omitted = omitted_orders(self.system, self.order, self.degree)
            else:
                self._omitted = Omitted(
                    self.order + 1, self.order + 1 if self.degree is None else 0
                )
        return self._omitted

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self.system, self.amplitudes)

    def _monomial(self, text: str) -> Monomial:
        monomial = self._reader.monomial(text)
        orders = (
            [order_of(monomial)] if self.closure == "manifold" else [j.order for j, _ in monomial]
        )
        if max(orders, default=0) > self.order or degree_of(monomial) > (self.degree or inf):
            message = (
                f"{text} is past this model's order or degree, so its coefficient was not derived"
            )
            warnings.warn(message, AssumptionWarning, stacklevel=3)
        return monomial

    def coefficient(self, amplitude: str, monomial: str) -> Rational:
        """The coefficient of a monomial, such as "h_x*h_xxx", in one amplitude's equation."""
        check_members([amplitude], self.equations, "coefficient", "amplitude")
        return self.equations[amplitude].coefficient(self._monomial(monomial))

    def field_coefficient(self, field: str, monomial: str) -> Rational:
        """The coefficient of a monomial in the amplitudes, in one microscale field."""
        check_members([field], self.system.fields, "field_coefficient", "field")
        return self.fields[field].coefficient(self._monomial(monomial))

    def a(self, *indices: Sequence[int] | int) -> Matrix[Rational]:
        """The coefficients a of (42)-(43) for the multi-indices ℓ_1, ℓ_2, ... of falling order.

        Row k multiplies the Kronecker product of the ∂^ℓ U in amplitude k's equation. Terms that
        the sum (43) visits more than once are shared equally, as in the paper's (4b).
        """
        counts = [self._space.index(n, self.order) for n in indices]
        orders = list(map(sum, counts))
        if orders != sorted(orders, reverse=True):
            raise ModelError("give the multi-indices with the highest order first, as in (43)")
        columns = []
        for names in product(self.equations, repeat=len(counts)):
            factors = Counter(map(self._space.jet, names, counts))
            visits = index_factorial(Counter(orders).values()) // index_factorial(factors.values())
            monomial = tuple(sorted(factors.items()))
            columns.append(
                [table.coefficient(monomial) / visits for table in self.equations.values()]
            )
        return Matrix(self.system._compiled.field, columns).T

    @property
    def centre_modes(self) -> Modes:
        """V_n, A_n, Ṽ^n and 𝒜, from the recurrence (28)."""
        return modes.centre_modes(self.system, self.order)

    @property
    def stable_modes(self) -> Modes:
        """W_n, B_n, W̃^n and ℬ."""
        return modes.stable_modes(self.system, self.order)

    @property
    def projection(self) -> Series:
        """P(κ) = [V(κ) W(κ)]^-1, with the centre rows first."""
        return modes.projection(self.system, self.order)

    def initial_condition(self) -> InitialCondition:
        """The linear projection of a microscale initial state: the centre rows of P(∂)."""
        P, fields = self.projection, self.system.fields
        forms = {name: P.form(a, fields) for a, name in enumerate(self.equations)}
        return InitialCondition(self.system, forms)

    def remainder(self) -> Remainder:
        """The error term ρ of the subspace closure."""
        if self.closure != "subspace":
            raise UnsupportedError("the manifold closure's error estimate is residual()")
        key = ("remainder", self.order, self.degree)
        with self.system._blamed():
            return self.system._cached(key, lambda: remainder(self.system, self.order, self.degree))

    def residual(self) -> Residual:
        """The leading terms left when this model is put back into the microscale equations."""
        model, values = self._with_symbolic_small()
        tables = (model.amplitudes, model.equations, model.fields)
        found = residual(model.system, tables, self.order, self.degree)
        if not values:
            return found
        terms = model._substituted(self.system, values, [found.terms])[0]
        vanishes = found.vanishes and model.substitute(values) == self
        return Residual(self.system, terms, found.grades, vanishes)

    def _with_symbolic_small(self) -> tuple[Model, dict[str, str]]:
        """This model before any small parameter was given a value, which hides a term's degree."""
        from reduction.derivation import derive

        keys = self.system.to_dict()
        values = {
            n: keys["set"].pop(n) for n in self.system._compiled.small if n in keys.get("set", ())
        }
        if not values:
            return self, values
        return derive(System.from_dict(keys), self.order, self.closure, self.degree), values

    def regularised(self, length_squared: Any = None) -> Regularised:
        """The form (1 − ℓ²∇²) U_t = ..., equal to this model up to its order.

        By default ℓ² is the value that cancels the highest even linear derivative.
        """
        if length_squared is not None:
            written = as_text(length_squared, "length_squared")
            length_squared = self.system._compiled.constant(written, "length_squared")
        return regularise(self, length_squared)

    def substitute(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Model:
        """This model at values of its parameters. Refuses values at which it divides by zero."""
        settings = {**(values or {}), **named}
        slow = {name: linear_form(form) for name, form in self.amplitudes.items()}
        system = self.system._pinned(slow).substitute(settings)
        tables = self._substituted(system, settings, [self.amplitudes, self.equations, self.fields])
        with system._blamed():
            modes.split(system)  # Values can close the spectral gap without making a pole.
        amplitudes, equations, fields = tables
        head = (system, self.closure, self.order, self.degree)
        return Model(*head, amplitudes, equations, fields, self.omitted)

    def _substituted(
        self, system: System, settings: Mapping[str, Any], groups: Sequence[Tables]
    ) -> list[dict[str, Table]]:
        new = system._compiled
        values = {
            name: new.setting(name) for name in self.parameters if name not in system.parameters
        }
        if any(value.parameters & new.small.keys() for value in values.values()):
            raise UnsupportedError(
                "a value that holds a small parameter changes the degrees of terms; "
                "set it in the system, before deriving"
            )
        change = self.system._compiled.field.substitution(values, new.field)
        try:
            return [{n: t.map(change, new.field) for n, t in tables.items()} for tables in groups]
        except ZeroDivisionError as error:
            given = ", ".join(f"{name} = {value}" for name, value in settings.items())
            raise ModelError(f"with {given} the model divides by zero: {error}") from None

    def to_text(self, fields: bool = False) -> str:
        """The slow PDE as readable text, optionally with the microscale fields."""
        return text.model_text(self, fields)

    def to_latex(self, fields: bool = False) -> str:
        """The slow PDE as LaTeX, to paste into a document that loads amsmath."""
        return latex.model_latex(self, fields)

    def to_json(self, remainder: bool = False) -> str:
        """The JSON result, optionally with the expanded remainder or the residual."""
        return json_result.write(self, remainder)

    @classmethod
    def from_json(cls, document: str | bytes) -> Model:
        """The model that `to_json` wrote."""
        return cls(*json_result.read(document))

    def to_sympy(self, fields: bool = False) -> list[Any]:
        """The slow PDE as SymPy equations; with `fields`, the microscale fields instead."""
        from reduction.output.symbolic import to_sympy

        return to_sympy(self, fields)

    def to_numpy(
        self, values: Mapping[str, Any] | None = None, lengths: Sequence[float] | None = None
    ) -> RightHandSide:
        """The right-hand side as a function of arrays. `values` adds to the model's [values]."""
        from reduction.numerics.rhs import RightHandSide

        return RightHandSide(self, values, lengths)

    def _content(self) -> tuple[Any, ...]:
        return self.closure, self.order, self.degree, self.amplitudes, self.equations, self.fields

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.system, *self._content(), self._omitted)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Model)
            and self.space == other.space
            and self._content() == other._content()
        )

    def __hash__(self) -> int:
        return hash((self.closure, self.order, self.degree, *self.equations))

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        count = sum(map(len, self.equations.values()))
        return f"<{text.title(self)}: {count} terms for {', '.join(self.equations)}>"

    def _repr_latex_(self) -> str:
        return latex.notebook(self)
