"""Initial states: formulas or arrays, for the amplitudes or for the microscale fields."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from itertools import compress
from typing import Any

import numpy as np

from multinom import Table
from reduction.arrays.grid import Array, Grid, real_if_close, resampled
from reduction.arrays.integrator import size_of
from reduction.arrays.tables import TableEvaluator
from reduction.arrays.trees import Coordinates, TreeEvaluator
from reduction.closures.base import Tables
from reduction.derived import Derived
from reduction.errors import ModelError, ResonanceError, UnsupportedError, suggestion
from reduction.jets import Jet, Mean, jets_in, order_of
from reduction.problem.values import Values
from reduction.reading.adapters import as_name, as_text
from reduction.reading.names import TIME
from reduction.reading.tokens import Spot
from reduction.reading.tree import Node
from reduction.sections.weights import as_weights
from reduction.solve.across import Across

_NODES = ((48, 96, 192, 384, 768, 1536), (48, 96, 192), (12, 24))
"""The counts of points that are tried along each variable of a section with one, two or more."""
_TRIAL_POINTS = 7
"""The points a side at which those counts are compared."""
_AGREED = 1e-9


class Initial:
    """What the user gave. If it is `of_fields`, then `how` says how it becomes amplitudes.

    `shape` is that of its arrays, if it has any.
    """

    def __init__(self, model: Derived, values: Values, given: Mapping[Any, Any]) -> None:
        if not isinstance(given, Mapping) or not given:
            raise ModelError('initial must map names to formulas or arrays, as in {"h": "cos(x)"}')
        self._model, self._problem, self._values = model, model.problem, values
        self._given = {as_name(key): self._read(as_name(key), v) for key, v in given.items()}
        if len(self._given) < len(given):
            raise ModelError("initial gives one name twice, in two spellings")
        shapes = {v.shape for v in self._given.values() if not isinstance(v, Node)}
        if len(shapes) > 1:
            raise ModelError("the initial arrays must all have one shape")
        self.shape = shapes.pop() if shapes else None
        self.of_fields = self._are_fields()
        if self.of_fields and self._problem.definition.phases:
            raise UnsupportedError(
                "initial: with a wavenumber in [slow] or a periodic medium, fields are not split "
                f"into their waves' envelopes; give the amplitudes ({', '.join(model.equations)})"
            )
        self.how = "as given"
        self._counts = _NODES[min(len(self._problem.space.across), 3) - 1]
        self._nodes = self._counts[0]
        if self.of_fields:
            self._tables, self.how = self._projection()
            jets = (jet for table in self._tables.values() for m in table for jet in jets_in(m))
            self.require({self._key(jet) for jet in jets})
            self._project = TableEvaluator(self._problem, self._tables, values)

    def resized(self, shape: Sequence[int], more_nodes: float = 1) -> Initial:
        """The same state with its arrays on another grid, and a multiple of the nodes across."""
        other = copy(self)
        other._nodes = round(self._nodes * more_nodes)
        other._given = {
            name: given if isinstance(given, Node) else resampled(given, shape)
            for name, given in self._given.items()
        }
        return other

    def with_enough_nodes(self, grid: Grid) -> Initial:
        """The state with the fewest nodes across the section that give the means of the most."""
        formulas = (given for given in self._given.values() if isinstance(given, Node))
        if not self.of_fields or not any("across" in formula.uses for formula in formulas):
            return self
        grid = grid.resized([_TRIAL_POINTS] * len(grid.shape))
        shares = [count / self._nodes for count in self._counts]
        best = self.resized(grid.shape, shares[-1]).amplitudes(grid)
        allowed = _AGREED * size_of(best)
        for share in shares:
            found = self.resized(grid.shape, share).amplitudes(grid)
            if all(np.abs(found[name] - best[name]).max() <= allowed for name in best):
                break
        return self.resized(self.shape or (), share)

    def _read(self, name: str, value: Any) -> Node | Array:
        where, directions = f"initial {name}", self._problem.space.names
        if isinstance(value, list | tuple | np.ndarray):
            try:
                array = np.asarray(value) * 1.0
                is_finite = np.isfinite(array).all()
            except (TypeError, ValueError):
                is_finite = False
            if not is_finite:
                raise ModelError(f"{where}: an array must hold finite numbers")
            if array.ndim == len(directions):
                return np.asarray(array, np.result_type(array, float))
            if array.ndim:
                raise ModelError(f"{where}: an array needs {len(directions)} axes, one a direction")
            value = array.item()
        spot = Spot(where, text := as_text(value, where), 0)
        names = {x: Node("coordinate", spot, data=x) for x in directions}
        tree = self._problem.parsed.parse(text, where, names)
        if tree.has_field:
            raise spot.error("a formula may hold the directions and parameters, but no field")
        if "across" in tree.uses and self._problem.definition.phases:
            raise spot.error("an envelope may hold the directions and parameters, but no phase")
        return tree

    def _key(self, jet: Jet) -> str:
        """The name under which a field, or one of its time derivatives, is given."""
        return str(self._problem.space.jet(jet.name, time=jet.time))

    def _are_fields(self) -> bool:
        amplitudes, fields, names = list(self._model.equations), self._problem.fields, self._given
        if names.keys() == set(amplitudes):
            return False
        if self._problem.definition.layer_count and names.keys() - amplitudes:
            raise UnsupportedError(
                f"initial: across layers, give the amplitudes ({', '.join(amplitudes)})"
            )
        components = self._problem.operator(0).components
        known = {str(self._problem.space.jet(c.name, time=c.time)) for c in components}
        if names.keys() <= known and not names.keys() <= set(amplitudes):
            return True
        if strange := [name for name in names if name not in known and name not in amplitudes]:
            hint = suggestion(strange[0], [*amplitudes, *fields])
            fault = f"{strange[0][:60]} is neither an amplitude nor a field{hint or '.'}"
        elif names.keys() <= set(amplitudes):
            fault = f"there is no value for {', '.join(n for n in amplitudes if n not in names)}."
        else:
            fault = "amplitudes and fields cannot be mixed."
        advice = f"Give the amplitudes ({', '.join(amplitudes)})"
        if not self._problem.definition.phases:
            advice += f", or else the fields ({', '.join(fields)})"
        raise ModelError(f"initial: {fault} {advice}")

    def require(self, names: set[str]) -> None:
        """Refuse a state of the fields that lacks one of these."""
        if missing := sorted(names - self._given.keys()):
            raise ModelError(f"initial: the microscale state needs {', '.join(missing)} too")

    def _projection(self) -> tuple[Tables, str]:
        model = self._model
        if not self._problem.is_linear:
            with suppress(UnsupportedError, ResonanceError):
                found = model.initial_condition(nonlinear=True)
                return found, f"by the nonlinear projection, {found.how}"
        with suppress(UnsupportedError, ResonanceError):
            found = model.initial_condition(nonlinear=False)
            return found, "by the linear projection" if self._problem.is_linear else found.how
        how = "by their definitions, with no correction for the initial transient"
        if self._has_weights:
            return {
                n: as_weights(self._problem.section, f) for n, f in model.amplitudes.items()
            }, how
        return model.amplitudes, how

    @property
    def _has_weights(self) -> bool:
        """Whether the tables are what stands inside the means, as the powers of a series cancel."""
        return bool(self._problem.symbols.basis.polynomials)

    def _rule(self, points: Coordinates) -> tuple[dict[str, Array], Array]:
        """The quadrature between ends that may be among the given fields."""
        problem, uniform = self._problem, self._problem.definition.uniform
        ends = {name: self.sample(name, points) for name in uniform if name in self._given}
        across = Across(problem, self._values, {TIME: 0.0, **points}, ends)
        return across.quadrature(self._nodes, len(points))

    def _varies_across(self, name: str) -> bool:
        problem = self._problem
        fields = (u for u in problem.fields if u not in problem.definition.uniform)
        is_own = any(name == u or name.startswith((f"{u}_t", f"{u}(")) for u in fields)
        return self.of_fields and is_own

    def sample(self, name: str, points: Coordinates) -> Array:
        """One entry at some points. If it varies across the section, those axes come first."""
        given, shape = self._given[name], np.broadcast_shapes(*map(np.shape, points.values()))
        if not isinstance(given, Node):
            return given
        is_across = "across" in given.uses and self._varies_across(name)
        across = self._rule(points)[0] if is_across else {}
        formula = TreeEvaluator(self._problem, self._values, [given])
        (found,) = formula({TIME: 0.0, **points, **across})
        return real_if_close(np.asarray(found + np.zeros(shape)))

    def on(self, grid: Grid) -> dict[str, Array]:
        """Every entry on a grid."""
        found = {name: self.sample(name, grid.points) for name in self._given}
        for name, values in found.items():
            if (bad := ~np.isfinite(values).reshape(-1, *grid.shape).all(axis=0)).any():
                raise ModelError(
                    f"initial {name} has no finite value{grid.place(int(bad.argmax()))}"
                )
        return found

    def inner_parts(self, name: str) -> list[Callable[[Coordinates], Array]]:
        """The arguments and divisors in one formula, as functions of the directions alone."""
        given, parts = self._given[name], []
        if not isinstance(given, Node) or "across" in given.uses:
            return []
        for node in given.walk():
            if node.operation in ("call", "power"):
                parts.append(node.arguments[0])
            elif node.operation == "product":
                parts += compress(node.arguments, node.data)

        def function(part: Node) -> Callable[[Coordinates], Array]:
            formula = TreeEvaluator(self._problem, self._values, [part])
            return lambda points: np.asarray(formula({TIME: 0.0, **points})[0])

        return [function(part) for part in dict.fromkeys(parts) if "coordinate" in part.uses]

    @property
    def formulas(self) -> list[str]:
        """The entries that can be sampled anywhere. Between ends that are arrays, none can."""
        if self.shape and self._problem.section.moving:
            return []
        return [name for name, given in self._given.items() if isinstance(given, Node)]

    def amplitudes(self, grid: Grid) -> dict[str, Array]:
        """The state that the slow PDE starts from."""
        if self.of_fields:
            return self._projected(self._project, grid)
        given = self.on(grid)
        return {name: given[name] for name in self._model.equations}

    def last_terms(self, grid: Grid) -> dict[str, Array]:
        """What the top two orders of derivatives add to the amplitudes, if fields were given."""
        least = max(1, self._model.order - 1)
        last = {
            n: table.select(lambda m: order_of(m) >= least) for n, table in self._tables.items()
        }
        return self._projected(TableEvaluator(self._problem, last, self._values), grid)

    def _projected(self, tables: TableEvaluator, grid: Grid) -> dict[str, Array]:
        problem, jets = self._problem, grid.jets(self.on(grid))

        def value(atom: Jet | Mean) -> Array:
            if isinstance(atom, Jet):
                if any(atom.across):
                    raise UnsupportedError(f"an amplitude holds {atom}; give the amplitudes")
                return np.asarray(jets(problem.space.jet(self._key(atom), atom.counts)))
            if problem.section.moving and problem.base.amplitude_degree:
                raise UnsupportedError(
                    "a mean between moving ends is not taken of departures; give the amplitudes"
                )
            points, weights = self._rule(grid.points)
            inner = Table(problem.field, [(atom.inner, problem.section.basis(atom.power))])
            terms = weights * TableEvaluator(problem, {0: inner}, self._values)(value, points)[0]
            return np.asarray(terms.sum(axis=tuple(range(len(points)))))

        if self._has_weights:
            points, weights = self._rule(grid.points)
            found = tables(value, {TIME: 0.0, **grid.points, **points})
            axes = tuple(range(len(points)))
            found = {name: (weights * own).sum(axis=axes) for name, own in found.items()}
        else:
            found = tables(value, {TIME: 0.0, **grid.points})
        return {n: real_if_close(np.asarray(found[n] + np.zeros(grid.shape))) for n in found}
