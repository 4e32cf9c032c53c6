"""The result of a derivation, and everything that can be asked of it."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

from multinom import Matrix, Rational, Table
from multinom.table import Monomial
from reduction.accuracy.omitted import Omitted
from reduction.accuracy.projection import InitialCondition
from reduction.accuracy.regularise import Regularised
from reduction.accuracy.remainder import Remainder
from reduction.accuracy.residual import Residual
from reduction.api.system import System
from reduction.derived import Derived
from reduction.errors import AssumptionWarning, ModelError, UnsupportedError
from reduction.flux.form import ConservationForm, conservation_form
from reduction.jets import index_factorial
from reduction.modes.recurrence import ModeSeries
from reduction.modes.series import Series
from reduction.modes.theory import Modes
from reduction.output import json_result, latex, symbolic, text
from reduction.output.regularised import regularised
from reduction.reading.adapters import as_name, as_text
from reduction.reading.definition import check_members
from reduction.reading.sympy_names import check_objects
from reduction.typeset.encoding import printable
from reduction.typeset.notation import Reader
from reduction.typeset.series import in_decimals

if TYPE_CHECKING:
    from reduction.arrays.right_hand_side import RightHandSide
    from reduction.solve.profile import Profile
    from reduction.solve.solution import Solution


class Model:
    """A slow PDE. Get one from `derive` or `Model.from_json`.

    `equations` has each amplitude's time derivative, `amplitudes` their definitions, and `fields`
    the microscale fields in terms of them. `degree` is None if every degree is kept. `digits` is
    None if the numbers are exact, and `values` has those that parameters took. `derived` is
    internal.
    """

    def __init__(self, derived: Derived) -> None:
        self.derived, self.system = derived, System.around(derived.source)
        self.closure, self.order, self.degree = derived.closure, derived.order, derived.degree
        self.total, self.digits, self.values = derived.total, derived.digits, derived.values
        self.amplitudes = self._shown_tables(dict(derived.amplitudes))
        self.equations = self._shown_tables(derived.equations)

    def _shown(self, value: Rational) -> Rational:
        """A coefficient that prints in this model's decimals, if it has any."""
        basis = self.derived.problem.symbols.basis
        return in_decimals(basis, value, self.digits) if self.digits else value

    def _shown_tables(self, tables: dict[str, Table]) -> dict[str, Table]:
        if not self.digits:
            return tables
        return {name: table.map(self._shown) for name, table in tables.items()}

    @property
    def space(self) -> tuple[str, ...]:
        """The large directions."""
        return self.system.space

    @property
    def parameters(self) -> tuple[str, ...]:
        """The symbolic parameters."""
        return self.derived.problem.parameters

    @cached_property
    def fields(self) -> dict[str, Table]:
        """V(∂)U or H[U] for each microscale field."""
        return self._shown_tables(self.derived.fields)

    @property
    def nonzero(self) -> list[Rational]:
        """The irreducible factors that the result divides by."""
        return list(map(self._shown, self.derived.nonzero))

    @property
    def omitted(self) -> Omitted:
        """The lowest derivative orders of the omitted linear and nonlinear terms."""
        return self.derived.omitted

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self.derived.problem, self.amplitudes, self.derived.conjugates)

    def _monomial(self, text: str) -> Monomial:
        monomial = self._reader.monomial(text)
        if not self.derived.method.keeps(self.derived, monomial):
            message = (
                f"{text} is past this model's order or degree, so its coefficient was not derived"
            )
            warnings.warn(message, AssumptionWarning, stacklevel=3)
        return monomial

    def coefficient(self, amplitude: str, monomial: str) -> Rational:
        """The coefficient of a monomial, such as "h_x*h_xxx", in one amplitude's equation."""
        amplitude = as_name(amplitude)
        check_members([amplitude], self.equations, "coefficient", "amplitude")
        return self.equations[amplitude].coefficient(self._monomial(monomial))

    def field_coefficient(self, field: str, monomial: str) -> Rational:
        """The coefficient of a monomial in the amplitudes, in one microscale field."""
        field = as_name(field)
        check_members([field], self.derived.problem.fields, "field_coefficient", "field")
        return self.fields[field].coefficient(self._monomial(monomial))

    def profile(
        self, field: str, monomial: str, values: Mapping[str, Any] | None = None
    ) -> Profile:
        """`field_coefficient` as a function of the section's variables. "1" is the base state."""
        from reduction.solve.fields import field_names
        from reduction.solve.profile import Profile

        field = as_name(field)
        check_members([field], field_names(self.derived.problem), "profile", "field")
        return Profile(self.derived, field, self._monomial(monomial), values)

    def figure(self, values: Mapping[str, Any] | None = None) -> Any:
        """A Matplotlib figure of each field's first terms across the section."""
        from reduction.solve.profile import profiles_figure

        return profiles_figure(self.derived, values)

    def a(self, *indices: Sequence[int] | int) -> Matrix[Rational]:
        """The coefficients a of (42)-(43) for the multi-indices ℓ_1, ℓ_2, ... of falling order.

        Row k multiplies the Kronecker product of the ∂^ℓ U in amplitude k's equation. Terms that
        the sum (43) visits more than once are shared equally, as in the paper's (4b).
        """
        if not self.derived.problem.base.amplitude_degree:
            raise UnsupportedError("the coefficients a are those of small amplitudes")
        counts = [self.derived.problem.space.index(n, self.order) for n in indices]
        orders = list(map(sum, counts))
        if orders != sorted(orders, reverse=True):
            raise ModelError("give the multi-indices with the highest order first, as in (43)")
        columns = []
        for names in product(self.equations, repeat=len(counts)):
            factors = Counter(map(self.derived.problem.space.jet, names, counts))
            visits = index_factorial(Counter(orders).values()) // index_factorial(factors.values())
            monomial = tuple(sorted(factors.items()))
            columns.append(
                [table.coefficient(monomial) / visits for table in self.equations.values()]
            )
        return Matrix(self.derived.problem.field, columns).T

    @property
    def _modes(self) -> Modes:
        if self.digits:
            raise UnsupportedError("the series in κ are given only exactly, so not with digits")
        if "time" in self.derived.problem.parsed.uses:
            raise UnsupportedError("the series in κ need coefficients that are constant in time")
        return self.derived.modes

    @property
    def centre_modes(self) -> ModeSeries:
        """V_n, A_n, Ṽ^n and 𝒜, from the recurrence (28)."""
        return self._modes.centre(self.order)

    @property
    def stable_modes(self) -> ModeSeries:
        """W_n, B_n, W̃^n and ℬ."""
        return self._modes.stable(self.order)

    @property
    def projection(self) -> Series:
        """P(κ) = [V(κ) W(κ)]^-1, with the centre rows first."""
        return self._modes.projection(self.order)

    def initial_condition(self, nonlinear: bool = False) -> InitialCondition:
        """The amplitudes of the slow solution that a microscale state approaches.

        Only the terms that are linear in the fields, unless `nonlinear`.
        """
        return self.derived.initial_condition(nonlinear)

    def remainder(self) -> Remainder:
        """The error term ρ of the subspace closure."""
        return self.derived.remainder

    def residual(self) -> Residual:
        """The leading terms left when this model is put back into the microscale equations."""
        return self.derived.residual()

    def regularised(self, length_squared: Any = None) -> Regularised:
        """The form (1 − ℓ²∇²) U_t = ..., equal to this model up to its order.

        By default ℓ² is the value that cancels the highest even linear derivative.
        """
        written = None if length_squared is None else as_text(length_squared, "length_squared")
        return regularised(self.derived, written)

    def substitute(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Model:
        """This model with values for parameters, or formulas for functions.

        Refuses values at which it divides by zero.
        """
        check_objects(self.derived.source.definition, [values, named])
        derived = self.derived.substitute({**(values or {}), **named})
        for warning in derived.warnings():
            warnings.warn(warning, AssumptionWarning, stacklevel=2)
        return Model(derived)

    def conservation_form(self) -> ConservationForm:
        """The slow PDE as U_t = −Σ ∂_i flux_i + source."""
        return conservation_form(self.derived)

    def to_text(self, fields: bool = False, form: str | None = None) -> str:
        """The slow PDE as readable text, optionally with the microscale fields.

        `form` is "flux", the default for the gradient closure, or "expanded".
        """
        return text.model_text(self.derived, fields, form=form)

    def to_latex(self, fields: bool = False, form: str | None = None) -> str:
        """The slow PDE as LaTeX, to paste into a document that loads amsmath."""
        return latex.model_latex(self.derived, fields, form=form)

    def to_json(self, remainder: bool = False, form: str | None = None) -> str:
        """The JSON result, optionally with the remainder or residual, and with the flux form."""
        return json_result.write(self.derived, remainder, form)

    @classmethod
    def from_json(cls, document: str | bytes) -> Model:
        """The model that `to_json` wrote."""
        return cls(json_result.read(document))

    def to_sympy(self, fields: bool = False) -> list[Any]:
        """The slow PDE as SymPy equations; with `fields`, the microscale fields instead."""
        return symbolic.to_sympy(self.derived, fields)

    def to_numpy(
        self, values: Mapping[str, Any] | None = None, lengths: Sequence[float] | None = None
    ) -> RightHandSide:
        """The right-hand side as a function of arrays. `values` adds to the model's [values].

        Derivatives are spectral on a periodic box, whose sides are 2π unless `lengths` are given.
        """
        from reduction.arrays.right_hand_side import RightHandSide

        return RightHandSide(self.derived, values, lengths)

    def solve(
        self,
        initial: Mapping[Any, Any],
        time: Any,
        lengths: Any = None,
        points: int | Sequence[int] | None = None,
        values: Mapping[str, Any] | None = None,
        *,
        compare: bool = False,
        regularised: Any = False,
        confirm: bool = True,
    ) -> Solution:
        """Integrate up to `time` on a periodic box, whose sides are 2π unless `lengths` are given.

        `initial` has a formula or an array for each amplitude, or for each microscale field.
        `compare` runs the microscale system too. `regularised` is True or a value of ℓ², to run the
        regularised form. A run that ends early warns, and gives the solution so far. To `confirm`
        a run is to estimate its error by a finer one, and to warn if that cannot be made small.
        """
        from reduction.solve.run import solve

        found = solve(
            self.derived, initial, time, lengths, points, values, compare, regularised, confirm
        )
        if found.complaint:
            warnings.warn(found.complaint, RuntimeWarning, stacklevel=2)
        return found

    def to_py_pde(self, values: Mapping[str, Any] | None = None, **options: Any) -> Any:
        """The slow PDE as a `pde.PDE`, which is given the `options`, such as `bc`."""
        from reduction.solve.export import to_py_pde

        return to_py_pde(self.derived, values, options)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.derived,)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Model)
            and self.space == other.space
            and self.derived.content == other.derived.content
        )

    def __hash__(self) -> int:
        return hash((self.closure, self.order, self.degree, *self.equations))

    def __str__(self) -> str:
        return printable(self.to_text())

    def __repr__(self) -> str:
        count = sum(map(len, self.equations.values()))
        return f"<{text.title(self.derived)}: {count} terms for {', '.join(self.equations)}>"

    def _repr_latex_(self) -> str:
        return latex.notebook(self.derived)
