"""The family of steady states u = H_0(U), about which the gradient closure expands."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import product

from reduction.coefficients.exact import composed
from reduction.coefficients.symbols import Symbols, looking_ahead, resolve
from reduction.errors import SlowPDEError, UnsupportedError
from reduction.jets import Index, Space
from reduction.problem.ansatz import in_users_names, unknown_name
from reduction.problem.base_state import Family
from reduction.problem.phases import with_phases
from reduction.problem.problem import Problem, seed, verified_problem
from reduction.problem.steady import Drift, NoFamily, SteadyStateSearch
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Node
from reduction.sections.kinds import kind_of


def about_family(definition: Definition) -> Problem:
    """The problem about the one family of steady states."""
    if any(not isinstance(form, str) for form in definition.slow.values()):
        raise UnsupportedError(
            "[slow]: the gradient closure needs each amplitude as a combination of the fields, not "
            "as a rate"
        )
    definition = with_phases(definition)
    if not definition.slow:
        definition = replace(definition, slow=_find(definition).amplitudes())
    found = _find(definition)
    source, parsed = found.problem.symbols, found.problem.parsed

    def build(symbols: Symbols) -> Problem:
        names = (name for value in found.state.values() for name in sorted(value.parameters))
        steps = (partial(composed, source.field(name), source, {}) for name in names)
        with looking_ahead(symbols, steps):
            family = {name: composed(v, source, {}, symbols) for name, v in found.state.items()}
        return verified_problem(parsed, symbols, Family(family, list(definition.slow)))

    return resolve(build, seed(parsed, *definition.slow))


def _find(definition: Definition) -> SteadyStateSearch:
    """The search that succeeds. No error shows the names of its unknowns."""
    try:
        return _search(definition)
    except SlowPDEError as error:
        raise type(error)(in_users_names(str(error), definition.across)) from None


def _powers(definition: Definition, degree: int) -> list[Index]:
    """The exponents of a polynomial of some degree, in the variables that are not periodic."""
    variables = [table["variable"] for table in definition.tables if "interval" in table]
    return Space(variables).indices(degree)


def _search(definition: Definition) -> SteadyStateSearch:
    """Search with ever higher degrees across the section."""
    parsed = Parsed(definition, about_family=True)
    spot = parsed.rows[0].tree.spot
    names = {name: Node("parameter", spot, data=name) for name in definition.slow}
    given = parsed.states(names)
    # A state with no amplitude in it may be one member of the family, meant for other closures.
    walked = (node for tree in given.values() for node in tree.walk())
    is_point = given and not any(n.has_field or n in names.values() for n in walked)
    starts = [given, {}] if is_point else [given]
    failure = NoFamily()
    for trees, degree in product(starts, kind_of(definition).steady_degrees):
        unknowns = {
            unknown_name(name, power): (name, power)
            for name in parsed.fields
            for power in _powers(definition, 0 if name in definition.uniform else degree)
            if name not in trees
        }
        search = partial(SteadyStateSearch, parsed, trees, unknowns)
        try:
            return resolve(search, seed(parsed, *definition.slow, *unknowns))
        except NoFamily as error:
            # A drift in the state that the model gives says more than any later failure.
            if not isinstance(failure, Drift):
                failure = error
    raise failure
