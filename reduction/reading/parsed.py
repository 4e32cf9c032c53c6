"""All the trees of one model."""

from __future__ import annotations

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from reduction.errors import ModelError, UnsupportedError
from reduction.reading.definition import Definition
from reduction.reading.layering import Layering, layer_name
from reduction.reading.names import Scope
from reduction.reading.notations.explain import explained
from reduction.reading.parser import parse
from reduction.reading.phased import Phased
from reduction.reading.rewriting import zeroed
from reduction.reading.tokens import Spot, Token, tokenise
from reduction.reading.tree import WHOLE, Call, Node, Place, Row, number, total


class Parsed:
    """`rows` are the equations and then the boundary conditions. `named` has each name's tree.

    A field's tree is its [equilibrium] plus its entry in `departures`. If the equations are
    `about_family`, it is that entry alone, and the base state is supplied later.

    `small` has the weights, except of a parameter set to others that are small: it has theirs.
    `uses` has every operation in the rows, and "coordinate" if an end of the interval holds one.

    `fields` are those that are solved for. Across layers there is one for each layer, and `parts`
    has its layer. `typed_names` has the field that each was typed as.
    """

    def __init__(self, definition: Definition, about_family: bool = False) -> None:
        self.definition, self.about_family = definition, about_family
        self._scope = Scope(definition)
        self._scope.check_ambiguity()
        self._media = self._scope.with_media()
        self._layering: Layering | None = None
        self.named = self._scope.bound
        self.small: dict[str, int] = {}
        varying = set(definition.unknowns) - set(definition.uniform) if definition.across else ()
        self.departures = {
            name: Node("field", Spot("fields", name, 0), data=name, varies=name in varying)
            for name in definition.unknowns
        }
        self._bind_names()
        self.rows = self._phased([*self._equations(), *self._conditions()])
        self.uses = frozenset[str]().union(*(row.tree.uses for row in self.rows))
        self.ends = [
            self.parse(end, "[cross_section] interval") for end in _finite_ends(definition)
        ]
        for end in self.ends:
            self.uses |= end.uses & {"coordinate"}
        self._check_counts()
        self._check_time()
        self.typed_names = {name: name for name in definition.unknowns}
        self.parts = dict.fromkeys(definition.unknowns, WHOLE)
        if definition.layer_count:
            self._split_into_layers()
        self.fields = tuple(self.typed_names)

    def __reduce__(self) -> tuple[Any, ...]:
        return Parsed, (self.definition, self.about_family)

    def parse(self, text: str, where: str, names: Mapping[str, Node] | None = None) -> Node:
        """The tree of any expression in the model's names, or in `names`, which win."""
        scope = self._scope.shadowed(names) if names else self._scope
        with explained(text, where, scope):
            tree = parse(tokenise(text, where), scope)
        return self._layering.whole(tree) if self._layering else tree

    @property
    def stated(self) -> list[str]:
        """The `fields` that have an [equilibrium]."""
        given = self.definition.equilibrium
        return [own for name in given for own in self.fields if self.typed_names[own] == name]

    def states(self, names: Mapping[str, Node]) -> dict[str, Node]:
        """The [equilibrium] of each field that is `stated`, in which `names` may stand."""
        found, scope = {}, self._media.shadowed(names)
        for own in self.stated:
            name = self.typed_names[own]
            text = self.definition.equilibrium[name]
            tree = _tree(self._tokens(text, f"[equilibrium] {name}"), scope)
            if self._layering:
                tree = self._layering.in_layer(tree, self.parts[own] or 1)
            found[own] = tree
        return found

    def _split_into_layers(self) -> None:
        """In any later expression, u_1 is u in the first layer and zero in the others."""
        uniform = set(self.definition.uniform)
        varying = {name: node for name, node in self.departures.items() if name not in uniform}
        layering = Layering(self.ends, varying, len(self.definition.space))
        self.rows = [own for row in self.rows for own in layering.rows(row, uniform)]
        if self.definition.cross_section.get("periodic"):
            last = Place.above(layering.count)
            self.rows = [r._replace(place=Place.RIGHT) if r.place == last else r for r in self.rows]
        typed, self.named, self.typed_names, alone = self.named, dict(self.named), {}, {}
        for name in self.definition.unknowns:
            if name in uniform:
                self.typed_names[name], self.named[name] = name, layering.whole(typed[name])
                continue
            for i in layering.numbers:
                own, tree = layer_name(name, i), typed[name]
                self.typed_names[own], self.parts[own] = name, i
                self.named[own] = layering.in_layer(tree, i)
                values = (tree if k == i else number(tree.spot, 0) for k in layering.numbers)
                alone[own] = Node("layers", tree.spot, *values)
        if clashes := sorted(alone.keys() & {*self.definition.declared, *self.definition.slow}):
            raise ModelError(f"{clashes[0]} names a field in one layer, so it cannot be declared")
        self.departures |= layering.departures
        self._scope, self._layering = self._scope.shadowed(alone), layering

    def _equation(self, text: str, where: str, end: str = "") -> Node:
        with explained(text, where, self._scope, end):
            return parse(tokenise(text, where), self._media, is_equation=True)

    def _tokens(self, text: str, where: str) -> list[Token]:
        with explained(text, where, self._scope):
            return tokenise(text, where)

    def _equations(self) -> list[Row]:
        equations = self.definition.equations
        if isinstance(equations, list):
            labelled = ((f"equation {i}", text) for i, text in enumerate(equations, 1))
            return [Row(at, self._equation(text, at), Place.INSIDE) for at, text in labelled]
        names = (name for name in self.definition.unknowns if name in equations)
        labels = {name: f"[equations] {name}" for name in names}
        return [
            Row(at, _tree(self._tokens(equations[name], at), self._media), Place.INSIDE, name)
            for name, at in labels.items()
        ]

    def _conditions(self) -> list[Row]:
        """The conditions at each end of each interval, and at each interface."""
        rows = []
        for axis, table in enumerate(self.definition.tables):
            which = f" of {table['variable']}" if len(self.definition.typed_across) > 1 else ""
            for key, place in zip(("left", "right"), Place.ends(axis), strict=True):
                label = f"[cross_section] {key}{which}"
                for text in table.get(key, ()):
                    rows.append(Row(label, self._equation(text, label, key), place))
            for layer, texts in enumerate(table.get("interfaces", ()), 1):
                label = f"[cross_section] interface {layer}"
                for text in texts:
                    rows.append(Row(label, self._equation(text, label), Place.above(layer)))
        return rows

    def _phased(self, rows: list[Row]) -> list[Row]:
        """The rows, with derivatives that act on any phases that were brought in."""
        texts = self.definition.phases.values()
        if not texts:
            return rows
        wavevectors = [[self.parse(k, "[slow] wavenumber") for k in own] for own in texts]
        phased = Phased(wavevectors, bool(self.definition.waves))
        return [row._replace(tree=phased.evaluate(row.tree)) for row in rows]

    def _bind_names(self) -> None:
        """Parse the named expressions, each after those that it mentions."""
        model, scope = self.definition, self._scope
        equilibrium = {} if self.about_family else model.equilibrium
        tables = {"[let]": model.let, "[equilibrium]": equilibrium, "set": model.settings}
        tokens = {
            name: self._tokens(text, f"{where} {name}")
            for where, table in tables.items()
            for name, text in table.items()
        }
        graph = {name: sorted(scope.mentions(words)) for name, words in tokens.items()}
        for name, arguments in model.signatures.items():
            graph[name] = [*graph.get(name, ()), *arguments]
        try:
            ordered = [n for n in TopologicalSorter(graph).static_order() if n in graph]
        except CycleError as error:
            circle = " -> ".join(error.args[1][::-1][:10])
            raise ModelError(f"these names are defined through themselves: {circle}") from None
        for name in [n for n in (*model.parameters, *model.unknowns) if n not in graph] + ordered:
            if name in model.signatures:
                scope.bound[name] = self._function(name, tokens.get(name))
            elif name in self.departures:
                scope.bound[name] = self._field(name, tokens.get(name))
            elif name in model.let:
                scope.bound[name] = _tree(tokens[name], self._media)
            else:
                scope.bound[name] = self._parameter(name, tokens.get(name))

    def _parameter(self, name: str, value: list[Token] | None) -> Node:
        spot = Spot("parameters", name, 0)
        node = _tree(value, self._scope) if value else Node("parameter", spot, data=name)
        if value and not node.uses.isdisjoint(("field", "function", "time")):
            raise value[0].spot.error("this must be a constant, but it holds a field or a function")
        if name in self.definition.small and node.fixed:
            self.small[name] = self.definition.small[name]
            return Node("small", spot, node, data=self.small[name])
        return node

    def _field(self, name: str, equilibrium: list[Token] | None) -> Node:
        if not equilibrium:
            return self.departures[name]
        tree = _tree(equilibrium, self._media)
        calls = self._scope.mentions(equilibrium) & self.definition.signatures.keys()
        arguments = {a for call in calls for a in self.definition.signatures[call]}
        fields = self._scope.mentions(equilibrium) & self.departures.keys()
        if unset := sorted(fields - arguments - self.definition.equilibrium.keys()):
            raise equilibrium[0].spot.error(
                f"this must be a constant, but it holds the field {unset[0]}; give {unset[0]} a "
                "value in [equilibrium] too, or use the gradient closure"
            )
        terms = [zeroed(tree, "field"), self.departures[name]]
        if name in self.definition.profiles:
            profile = self.definition.profiles[name]
            terms.insert(1, Node("number", tree.spot, data=profile, varies=True))
        return total(tree.spot, *terms)

    def _function(self, name: str, formula: list[Token] | None) -> Node:
        scope, arguments = self._scope, self.definition.signatures[name]
        fields = [argument for argument in arguments if argument in self.departures]
        if not formula:
            call = Call(name, (0,) * len(arguments))
            spot = Spot("functions", name, 0)
            return Node("function", spot, *(self.named[f] for f in fields), data=call)
        spot, variables = formula[0].spot, scope.formula_variables
        for argument in set(arguments) - set(fields) - variables.keys():
            variables[argument] = Node("coordinate", spot, data=argument)
        own = {a: variables[a] for a in arguments if a in variables}
        tree = _tree(formula, scope.shadowed(own))
        held = {node.data for node in tree.walk() if node.operation in ("field", "coordinate")}
        if not held <= set(arguments) or not tree.uses.isdisjoint(("diff", "rate", "time", "mean")):
            raise spot.error(f"this must be a formula in {', '.join(arguments)} and the parameters")
        return tree

    def _check_counts(self) -> None:
        """There is one equation across the section for each field that varies across it."""
        model = self.definition
        inside = [row for row in self.rows if row.place == Place.INSIDE]
        uniform = set(model.uniform)
        count = len(model.unknowns) - len(uniform)
        if uniform:
            for row in inside:
                self._check_uniform(row, uniform)
            inside = [row for row in inside if row.varies(uniform)]
        if len(inside) != count:
            which = " that vary across the section" if uniform else ""
            raise ModelError(
                f"there are {len(inside)} equation(s) for {count} field(s){which}; there must be "
                f"one for each{self._uniform_hint() if len(inside) < count else ''}"
            )

    def _uniform_hint(self) -> str:
        """Words for too few equations, where a field may be missing from `uniform`."""
        model = self.definition
        if not model.across:
            return ""
        where = "[cross_section] interval"
        for end in _finite_ends(model):
            named = self._scope.mentions(tokenise(end, where))
            if missing := sorted(named & set(model.unknowns) - set(model.uniform)):
                return f"; {missing[0]} is an end of the interval, so list it in `uniform`"
        return "; list any field that does not vary across the section in `uniform`"

    def _check_uniform(self, row: Row, uniform: set[str]) -> None:
        """Refuse an equation that varies across the section, if it is for a uniform field."""
        rates = {row.rate_of} if row.rate_of else _rates(row.tree)
        if not rates or not rates <= uniform or "across" not in row.tree.uses:
            return
        # A whole equation can only be meant for a uniform field if the others have their own.
        varying = [r for r in self.rows if r.place == Place.INSIDE and "across" in r.tree.uses]
        if row.rate_of or len(varying) > len(self.departures) - len(self.definition.uniform):
            raise ModelError(
                f"{row.label}: {min(rates)} is uniform, but its equation varies across the "
                "section; take a mean(...), or put the equation in left or right"
            )

    def _check_time(self) -> None:
        if "step" in self.uses and ("rate" in self.uses or any(row.rate_of for row in self.rows)):
            row = next(row for row in self.rows if "step" in row.tree.uses)
            spot = next(node.spot for node in row.tree.walk() if node.operation == "step")
            raise spot.error(
                "a delay, which is a shift in t beside time derivatives, is not supported; for "
                'discrete time, list whole equations with shifts only, as in "u(t + 1) = u/2"',
                UnsupportedError,
            )


def _finite_ends(definition: Definition) -> list[str]:
    ends = (end for table in definition.tables for end in table.get("interval", ()))
    return [end for end in ends if end.lstrip("-") != "inf"]


def _tree(tokens: list[Token], scope: Scope) -> Node:
    with explained(tokens[0].spot.text, tokens[0].spot.where, scope):
        return parse(tokens, scope)


def _rates(tree: Node) -> set[str]:
    """The fields that stand under a derivative or a shift in time."""
    timed = (node.arguments[0] for node in tree.walk() if node.operation in ("rate", "step"))
    return {node.data for operand in timed for node in operand.walk() if node.operation == "field"}
