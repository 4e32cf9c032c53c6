"""The JSON result."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from itertools import filterfalse
from keyword import iskeyword
from typing import Any

from multinom import Table
from multinom.printing import printer
from reduction.accuracy.caveats import first_terms
from reduction.closures.base import Closure, Result, Tables
from reduction.closures.choices import resolved
from reduction.closures.kinds import CLOSURES
from reduction.derived import Derived
from reduction.errors import ModelError, SlowPDEError
from reduction.jets import conjugate_name, conjugate_of, linear_form
from reduction.output.first_format import is_first_format
from reduction.output.forms import in_form
from reduction.output.text import error_statement, model_carriers
from reduction.pipeline import Pipeline
from reduction.progress import steps
from reduction.reading.keys import restore
from reduction.typeset.legend import is_in_departures
from reduction.typeset.notation import Reader, written
from reduction.typeset.text import Text

_READABLE_FORMATS = (1, 2)


def _meanings(model: Derived) -> dict[str, Any]:
    """What the names in the tables stand for, where that is more than their definitions say."""
    found: dict[str, Any] = {}
    if is_in_departures(model.problem):
        found["variables"] = "departures"
    elif model.problem.base.sense:
        found["variables"] = model.problem.base.sense
    if carriers := model_carriers(model):
        found["carriers"] = {name: str(carrier) for name, carrier in carriers.items()}
    return found


def write(model: Derived, remainder: bool, form: str | None = None) -> str:
    """The text of the result."""
    spell = printer()

    def tables(named: Mapping[str, Table]) -> dict[str, dict[str, str]]:
        return {name: written(named[name], spell) for name in steps("writing", named)}

    document: dict[str, Any] = {
        "format": 1 if is_first_format(model) else 2,
        "closure": model.closure,
        "order": model.order,
        "degree": model.degree,
        **_meanings(model),
        "space": model.problem.space.names,
        "parameters": model.problem.parameters,
        "amplitudes": {name: linear_form(form) for name, form in model.amplitudes.items()},
        "equations": tables(model.equations),
        "fields": tables(model.fields),
        "nonzero": list(map(str, model.assumed())),
        "error": {**model.omitted._asdict(), "statement": error_statement(model)},
        "system": replace(model.pipeline.definition, derive={}).to_dict(),
    }
    first = first_terms(model.omissions.nonlinear) if model.has_remainder else {}
    keywords = sorted(filter(iskeyword, {*model.problem.definition.declared, *model.amplitudes}))
    spelling = [
        f"{name} is spelt as declared, although Python reserves the word" for name in keywords
    ]
    optional = {
        "total": model.total,
        "departures_from": model.problem.definition.equilibrium
        if model.problem.equilibrium
        else {},
        "positive": list(map(str, model.problem.symbols.positive)),
        "divisors": [str(factor) for factor in model.nonzero if factor not in model.poles],
        "first_omitted": tables(first),
        "notes": model.notes() + spelling,
    }
    document |= {key: value for key, value in optional.items() if value or value == 0}
    shown = in_form(model, form or "expanded")
    beside = []
    if form == "flux":
        document["flux"] = {name: tables(own) for name, own in shown.flux.items()}
        document["source"] = tables(shown.source)
        beside += shown.divisors
    if remainder and model.has_remainder:
        found = model.remainder
        parts = {"rho": found.expand(), "stable": found.stable(), "evolution": found.evolution()}
        document["remainder"] = {key: tables(part) for key, part in parts.items()}
        document["remainder"] |= {"exact": found.exact, "note": found.note}
        every = (table for part in parts.values() for table in part.values())
        beside += model.problem.divisors_in(every)
    elif remainder:
        left = model.residual()
        document["residual"] = {
            "terms": tables(left.terms),
            "grades": left.grades,
            "vanishes": left.vanishes,
        }
        beside += left.divisors
    if beside:
        document["nonzero"] = list(map(str, model.assumed(beside)))
    return json.dumps(document, indent=1, ensure_ascii=False)


def read(text: str | bytes) -> Derived:
    """The model that a result describes."""
    try:
        document = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        if document["format"] not in _READABLE_FORMATS:
            raise ModelError(
                f"this result has format {document['format']}; this release reads 1 and 2"
            )
        closure, order, degree = (document[key] for key in ("closure", "order", "degree"))
        total = document.get("total")
        are_whole = all(type(n) is int for n in (order, degree or 1, total or 1))
        if closure not in CLOSURES or not are_whole:
            raise ModelError("the result's closure, order or degree is not valid")
        pipeline = Pipeline(restore(document["system"]))
        method = pipeline.closure(closure)
        problem, own = method.problem, method.modes.split.amplitudes
        if document["amplitudes"].keys() != set(filterfalse(conjugate_of, own)):
            raise ModelError("the result's amplitudes are not those of its system")
        forms = document["amplitudes"].items()
        amplitudes = {
            name: own[name] if linear_form(own[name]) == form else problem.amplitude(name, form)
            for name, form in forms
        }
        conjugates = tuple(name for name in amplitudes if conjugate_name(name) in own)
        reader = Reader(problem, amplitudes, conjugates)
        equations = {name: reader.table(document["equations"][name]) for name in amplitudes}
        fields = {name: reader.table(document["fields"][name]) for name in problem.fields}
        listed = map(reader.coefficient, document.get("divisors", ()))
        divisors = frozenset(factor for factor in listed if factor)
    except SlowPDEError:
        raise
    except KeyError as error:
        raise ModelError(f"the JSON result lacks the key {error}") from None
    except (ValueError, TypeError, AttributeError, RecursionError, ZeroDivisionError) as error:
        raise ModelError(f"this is not a JSON result: {error}") from None
    result = Result(
        closure, order, degree, amplitudes, equations, fields.copy, total, conjugates, divisors
    )
    _check_possible(method, result)
    if "coordinate" in problem.parsed.uses:
        result = _with_paces(result, pipeline.derive(result.choices))
    return Derived.of(pipeline, result)


def _check_possible(method: Closure, result: Result) -> None:
    """Refuse what no derivation gives, and what the residual could not be taken of."""
    problem = method.problem
    resolved(
        result.choices._asdict(), {}, {n: kind.amplitude_degree for n, kind in CLOSURES.items()}
    )
    if result.degree is None and not problem.is_polynomial:
        raise ModelError("the result has no degree, but its system has terms of every degree")
    periodic = [problem.field(name) for name in (*problem.symbols.waves, *problem.section.phases)]
    expanded = {*problem.small, *problem.symbols.waves, *problem.section.symbols}
    tables = (*result.equations.values(), *result.fields.values())
    for pole in problem.field.poles([c for table in tables for c in table.values()]):
        if pole not in periodic and not pole.parameters.isdisjoint(expanded):
            raise ModelError(f"a result cannot divide by {Text(problem).scalar(pole)}")


def _with_paces(saved: Result, fresh: Result) -> Result:
    """A saved result with its terms' orders, which JSON hides for a formula in x or t.

    The orders come from a fresh result. Any difference from it stays, for the residual to find.
    """

    def restored(own: Tables, plain: Tables, paced: Tables) -> Tables:
        return {name: own[name] - plain[name] + paced[name] for name in own}

    equations = restored(saved.equations, fresh.equations, fresh.paced_equations)
    fields = restored(saved.fields, fresh.fields, fresh.paced_fields)
    return replace(saved, paced=(equations, fields))
