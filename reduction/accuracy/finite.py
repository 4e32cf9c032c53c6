"""The remainder (45) of a finite system, kept as series in κ and multiplied out on request."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any

from multinom import Matrix, Table
from reduction.accuracy.generating import Generating
from reduction.accuracy.matching import Matched, Matching
from reduction.accuracy.remainder import Remainder, labelled
from reduction.closures import subspace
from reduction.errors import ModelError
from reduction.jets import Index, Jet, jets_in
from reduction.modes.series import Series
from reduction.modes.theory import Modes
from reduction.problem.values import converter
from reduction.progress import steps
from reduction.reading.adapters import as_name
from reduction.reading.definition import check_members
from reduction.typeset.style import Display


class FiniteRemainder(Remainder):
    """ρ = Σ [zB − Az]_n S_n + Z (f[u] − f[ū]) + Z r_0,  with z(κ) = Z W(κ).

    The series `z`, `zB`, `Az`, `coupling` (their difference) and `lift` (W − Vz) are its factors,
    with `projection` and `nonlinear` (Z f[u]). Component j of S_n is the variable `Sj` with the
    subscript n.
    """

    def __init__(self, modes: Modes, order: int, degree: int | None) -> None:
        super().__init__(modes, order, degree)
        self._space, self._field = self.problem.space, self.problem.field
        self._centre, self._stable = modes.centre(order), modes.stable(order)
        numbers = [str(j + 1) for j in range(self._stable.rates.shape[0])]
        self.stable_names = self.fresh("S", numbers)
        self.generating = Generating(self.problem, self.expansion, order)
        self.projection = modes.projection(order)

        def series(matrix: Matrix[Any]) -> Series:
            return Series.of(self._space, matrix, order)

        Z = modes.split.centre.coordinates.matrix()
        V, A = self._centre.vectors.matrix, self._centre.rates.matrix
        W, B = self._stable.vectors.matrix, self._stable.rates.matrix
        z = Z @ W
        zB, Az = z.product(B, [order]), A.product(z, [order])
        self.z, self.zB, self.Az, self.coupling = map(series, (z, zB, Az, zB - Az))
        self.lift = series(W - V.product(z, [order]))
        f = self.generating.nonlinear_coefficients(self._space.origin)
        self.nonlinear = subspace.projected(modes, f)

    @cached_property
    def matching(self) -> Matching:
        """f_c, f_s, r_c and r_s of (31)."""
        names = [*self.names, *self.stable_names]
        return Matching(self.generating, self.projection, names, len(self.names), self.field_jet)

    def _slaved(self, name: str, p: Index) -> Table:
        return self._centre.vectors.form(self.problem.fields.index(name), self.names, p)

    def departure(self, name: str, p: Index) -> Table:
        """∂^p u − ∂^p ū for one field, in the stable coordinates; all of it if uncertain."""
        if sum(p) > self.order:
            return Table.variable(self._field, self._space.jet(name, p))
        return self.lift.form(self.problem.fields.index(name), self.stable_names, p)

    def field_jet(self, name: str, p: Index | int) -> Table:
        """∂^p u = ∂^p ū + Σ [W − Vz]_k S_(p+k) for one field; itself if it is uncertain."""
        name = as_name(name)
        check_members([name], self.problem.fields, "field_jet", "field")
        p = self._space.index(p, self.order + self.generating.reach)
        return self._slaved(name, p) + self.departure(name, p)

    def _coordinates(self, names: list[str], offset: int) -> dict[str, Table]:
        return {
            str(self._space.jet(name, n)): self.projection.form(offset + j, self.problem.fields, n)
            for n in self._space.indices(self.order)
            for j, name in enumerate(names)
        }

    def centre(self) -> dict[str, Table]:
        """The centre coordinates U_n of (30), in the fields' jets; (38) relates them to ∂^n U."""
        return self._coordinates(self.names, 0)

    def stable(self) -> dict[str, Table]:
        """The stable coordinates S_n of (30), in the fields' jets."""
        return self._coordinates(self.stable_names, len(self.names))

    def evolution(self) -> dict[str, Table]:
        """(32b): S_t = ℬ S + f_s + r_s, multiplied out."""
        f_s, r_s, names = self.matching.f_s(), self.matching.r_s(), self.stable_names
        return {
            str(self._space.jet(name, n)): self._stable.rates.form(j, names, n)
            + (f_s[n][j] + r_s[n][j]).table()
            for n in steps("coefficients", f_s)
            for j, name in enumerate(names)
        }

    def convolution(self) -> dict[str, Table]:
        """The last line of (45), Σ [zB − Az]_n S_n."""
        return {name: self.coupling.form(a, self.stable_names) for a, name in enumerate(self.names)}

    def uncertain(self) -> dict[str, Table]:
        """Z r_0, which is zero once N ≥ k_max."""
        r_0 = self.generating.forcing_coefficients(self._space.origin)
        return subspace.projected(self.modes, r_0)

    def _is_left_out(self, monomial: Any) -> bool:
        return any(j.order > self.order or j.name in self.stable_names for j in jets_in(monomial))

    def expand(self) -> dict[str, Table]:
        """ρ in the amplitudes' jets, the stable coordinates and the uncertain field jets."""
        linear, uncertain = self.convolution(), self.uncertain()
        compose = self.problem.section.compose
        field_jet = cache(self.field_jet)
        return {
            name: linear[name] + uncertain[name] + compose(f, field_jet).select(self._is_left_out)
            for name, f in self.nonlinear.items()
        }

    def pieces(self) -> dict[str, dict[str, Table]]:
        """The five terms of (45), each multiplied out for each amplitude.

        They are "f_cr" and "f_sr" of (40), "r_c" for r_c^0, "r_s" for ⟨Z, W̃⟩ r_s, and
        "convolution", the last line, with S standing for its solution (33).
        """
        matching, origin = self.matching, self._space.origin

        def centre(found: Matched) -> list[Table]:
            return [entry.table() for entry in found[origin]]

        def stable(found: Matched) -> list[Table]:
            return [
                matching.ring.dot(
                    pair
                    for n, row in found.items()
                    for pair in zip(self.z[n].rows[a], row, strict=True)
                ).table()
                for a in range(len(self.names))
            ]

        rows = {
            "f_cr": [table.select(self._is_left_out) for table in centre(matching.f_c())],
            "r_c": centre(matching.r_c()),
            "f_sr": [table.select(self._is_left_out) for table in stable(matching.f_s())],
            "r_s": stable(matching.r_s()),
        }
        named = {piece: dict(zip(self.names, row, strict=True)) for piece, row in rows.items()}
        return named | {"convolution": self.convolution()}

    def evaluate(
        self,
        jets: Mapping[str, Any] | Callable[[str, Index], Any],
        values: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """ρ for each amplitude at a microscale state, without multiplying anything out.

        `jets` gives the fields' derivatives, by names such as "u_xy" or as a function of the field
        and multi-index. Fractions give an exact result; floats and numpy arrays work too. `values`
        adds to the model's [values].
        """

        @cache
        def given(jet: Jet) -> Any:
            if callable(jets):
                return jets(jet.name, jet.counts)
            if str(jet) not in jets:
                raise ModelError(f"the remainder needs the value of {jet}")
            return jets[str(jet)]

        first = given(self._space.jet(self.problem.fields[0]))
        number = converter(self.problem, values, like=first)
        amplitudes = self.modes.split.amplitudes

        @cache
        def coordinate(jet: Jet) -> Any:
            if jet.name in self.stable_names:
                row = len(self.names) + self.stable_names.index(jet.name)
                form = self.projection.form(row, self.problem.fields, jet.counts)
            else:
                form = self._space.derivative(amplitudes[jet.name], jet.counts)
            return form.evaluate(given, number)

        @cache
        def slaved(jet: Jet) -> Any:
            return self._slaved(jet.name, jet.counts).evaluate(coordinate, number)

        linear, uncertain = self.convolution(), self.uncertain()
        return {
            name: linear[name].evaluate(coordinate, number)
            + (f + uncertain[name]).evaluate(given, number)
            - f.evaluate(slaved, number)
            for name, f in self.nonlinear.items()
        }

    def displays(self) -> list[Display]:
        fields, names, origin = self.problem.fields, self.stable_names, self._space.origin
        used = sorted({jet for f in self.nonlinear.values() for jet in f.variables()})
        return [
            Display(
                "The remainder (45) is ρ = ρ_S + ρ_r + Zf[u] − Zf[ū]. Its last line, "
                "[⟨Z,W⟩ℬ − Σ A_n ⟨Z,∂^n W⟩] S, is:",
                labelled("ρ_S", self.convolution()),
            ),
            Display(
                "The uncertain linear terms r_c + ⟨Z,W⟩ r_s are:",
                labelled("ρ_r", self.uncertain()),
            ),
            Display(
                "The nonlinear terms f_c,r + f_s,r are Zf at the fields u less Zf at their slow "
                "parts ū, where:",
                labelled("Zf", self.nonlinear),
            ),
            Display(
                "Each of its factors exceeds its slow part by:",
                {f"δ[{jet}]": self.departure(jet.name, jet.counts) for jet in used},
            ),
            Display(
                f"The stable coordinates (30) follow. For a subscripted one, differentiate and "
                f"drop the derivatives above order {self.order}:",
                {
                    s: self.projection.form(len(self.names) + j, fields, origin)
                    for j, s in enumerate(names)
                },
            ),
            Display(
                "They obey (32b), S_t = ℬS + f_s + r_s, so by (34) they are the convolution of "
                "exp(ℬt) with f_s + r_s, up to a transient. Here f_s and r_s are the stable "
                "coordinates of the nonlinear and uncertain terms, and:",
                {f"ℬ[{s}]": self._stable.rates.form(j, names) for j, s in enumerate(names)},
            ),
        ]
