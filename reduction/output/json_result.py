"""The JSON result."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from itertools import filterfalse
from keyword import iskeyword
from typing import Any

from multinom import Rational, Table
from reduction import point
from reduction.accuracy.caveats import first_terms
from reduction.closures.base import Closure, Result, Tables
from reduction.closures.choices import Choices, resolved
from reduction.closures.kinds import CLOSURES
from reduction.decimals.result import Decimals, derived
from reduction.derived import Derived
from reduction.errors import ModelError, SlowPDEError
from reduction.jets import conjugate_name, conjugate_of, linear_form
from reduction.output.first_format import is_first_format
from reduction.output.forms import in_form
from reduction.output.spelling import DecimalSpelling, Spelling, spelling_of
from reduction.output.stated import bifurcation_of
from reduction.output.text import error_statement, model_carriers
from reduction.pipeline import Pipeline
from reduction.progress import steps
from reduction.reading.keys import restore
from reduction.typeset.legend import is_in_departures
from reduction.typeset.notation import Reader, written
from reduction.typeset.text import Text

_READABLE_FORMATS = (1, 2, 3)
_FIRST_DECIMAL_FORMAT = 3


def _format(model: Derived) -> int:
    """The oldest format that can express a result."""
    modes = (keys for keys in model.source.definition.slow.values() if not isinstance(keys, str))
    has_new_keys = any(keys.keys() & {"wavenumber", "at"} or "rate" not in keys for keys in modes)
    posed = model.problem.definition
    if model.digits or has_new_keys or posed.phases or len(posed.tables) > 1 or posed.layer_count:
        return _FIRST_DECIMAL_FORMAT
    return 1 if is_first_format(model) else 2


def _meanings(model: Derived, spelling: Spelling) -> dict[str, Any]:
    """What the names in the tables stand for, where that is more than their definitions say."""
    found: dict[str, Any] = {}
    if is_in_departures(model.problem):
        found["variables"] = "departures"
    elif model.problem.base.sense:
        found["variables"] = model.problem.base.sense
    if carriers := model_carriers(model):
        found["carriers"] = {name: spelling.scalar(carrier) for name, carrier in carriers.items()}
    if phases := model.problem.definition.phases:
        found["phases"] = {phase: _wavevector(model, phase, spelling) for phase in phases}
    if rates := point.eigenvalues(model):
        found["eigenvalues"] = {name: spelling.scalar(rate) for name, rate in rates.items()}
    return found


def _wavevector(model: Derived, phase: str, spelling: Spelling) -> list[str]:
    slopes = point.wavevector(model, phase).values()
    return list(map(spelling.scalar, slopes)) or model.problem.definition.phases[phase]


def _decimals(model: Derived) -> dict[str, Any]:
    """What a result in decimals says of its numbers."""
    if not model.digits:
        return {}
    found: dict[str, Any] = {"digits": model.digits, "values": model.values}
    if model.choices.digits != model.digits:
        found["digits_asked"] = model.choices.digits
    if waves := DecimalSpelling(model.problem, model.digits).waves:
        found["waves"] = list(waves.values())
    return found | {"statements": model.statements()}


def _system(model: Derived) -> dict[str, Any]:
    """The keys as typed. Those that may be guesses can be read only with the digits and closure."""
    derive = {"closure": model.closure, "digits": model.choices.digits} if model.digits else {}
    return replace(model.source.definition, derive=derive).to_dict()


def _departures_from(model: Derived, spelling: Spelling) -> dict[str, str]:
    state = point.equilibrium(model)
    if model.digits:
        return {name: spelling.scalar(value) for name, value in state.items()}
    return model.problem.definition.equilibrium if state else {}


def _hidden_divisors(model: Derived) -> list[Rational]:
    """The factors that only the derivation divided by."""
    poles = {pole.monic()[1] for pole in model.poles}
    return [factor for factor in model.nonzero if factor.monic()[1] not in poles]


def write(model: Derived, remainder: bool, form: str | None = None) -> str:
    """The text of the result."""
    spelling = spelling_of(model)

    def tables(named: Mapping[str, Table]) -> dict[str, dict[str, str]]:
        return {name: written(named[name], spelling.entry) for name in steps("writing", named)}

    document: dict[str, Any] = {
        "format": _format(model),
        "closure": model.closure,
        "order": model.order,
        "degree": model.degree,
        **_decimals(model),
        **_meanings(model, spelling),
        "space": model.problem.space.names,
        "parameters": model.problem.parameters,
        "amplitudes": {name: spelling.form(form) for name, form in model.amplitudes.items()},
        "equations": tables(model.equations),
        "fields": tables(model.fields),
        "nonzero": list(map(spelling.scalar, model.assumed())),
        "error": {**model.omitted._asdict(), "statement": error_statement(model)},
        "system": _system(model),
    }
    first = first_terms(model.omissions.nonlinear) if model.has_remainder else {}
    keywords = sorted(filter(iskeyword, {*model.problem.definition.declared, *model.amplitudes}))
    reserved = [
        f"{name} is spelt as declared, although Python reserves the word" for name in keywords
    ]
    kind = bifurcation_of(model)
    optional = {
        "total": model.total,
        "departures_from": _departures_from(model, spelling),
        "positive": list(map(spelling.scalar, point.positive(model))),
        "divisors": list(map(spelling.scalar, _hidden_divisors(model))),
        "first_omitted": tables(first),
        "notes": model.notes() + reserved,
        "bifurcation": kind.name.lower() if kind else None,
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
        if left.size is not None:
            document["residual"]["size"] = left.size
        beside += left.divisors
    if beside:
        document["nonzero"] = list(map(spelling.scalar, model.assumed(beside)))
    return json.dumps(document, indent=1, ensure_ascii=False)


def read(text: str | bytes) -> Derived:
    """The model that a result describes."""
    try:
        document = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        if document["format"] not in _READABLE_FORMATS:
            raise ModelError(
                f"this result has format {document['format']}; this release reads 1, 2 and 3"
            )
        closure, order, degree = (document[key] for key in ("closure", "order", "degree"))
        total = document.get("total")
        are_whole = all(type(n) is int for n in (order, degree or 1, total or 1))
        if closure not in CLOSURES or not are_whole:
            raise ModelError("the result's closure, order or degree is not valid")
        pipeline = Pipeline(restore(document["system"]))
        if document["format"] >= _FIRST_DECIMAL_FORMAT and document.get("digits") is not None:
            return _in_decimals(document, pipeline, Choices(closure, order, degree, total))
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


def _in_decimals(document: Mapping[str, Any], pipeline: Pipeline, choices: Choices) -> Derived:
    """A result in decimals. Its evidence is found again, but its tables are the saved ones."""
    saved = choices._replace(digits=document["digits"])
    asked = choices._replace(digits=document.get("digits_asked", saved.digits))
    _check_choices(saved)
    _check_choices(asked)
    fresh = derived(pipeline, asked)
    if fresh.digits != saved.digits:
        fresh = derived(pipeline, saved)
    assert isinstance(fresh, Decimals)
    problem, spelling = fresh.problem, spelling_of(fresh)
    if document["amplitudes"].keys() != fresh.amplitudes.keys():
        raise ModelError("the result's amplitudes are not those of its system")
    # The carriers are matched by their places, since a frequency's last digit may have changed.
    waves = document.get("waves", [])
    if len(waves) != len(problem.symbols.waves) or not all("(" in wave for wave in waves):
        raise ModelError("the result's waves are not those of its system")
    aliases = dict(zip(waves, problem.symbols.waves, strict=True))
    reader = Reader(problem, fresh.amplitudes, fresh.conjugates, aliases)
    amplitudes = dict(fresh.amplitudes)
    for name, form in document["amplitudes"].items():
        if form != spelling.form(amplitudes[name]):
            amplitudes[name] = reader.form(name, form)
    fields = {name: reader.table(document["fields"][name]) for name in problem.fields}
    result = replace(
        fresh,
        amplitudes=amplitudes,
        equations={name: reader.table(document["equations"][name]) for name in amplitudes},
        find_fields=fields.copy,
        established=fresh.established._replace(asked=max(asked.digits or 0, fresh.digits)),
    )
    _check_possible(result.method, result)
    return result


def _check_choices(choices: Choices) -> None:
    resolved(choices._asdict(), {}, {n: kind.amplitude_degree for n, kind in CLOSURES.items()})


def _check_possible(method: Closure, result: Result) -> None:
    """Refuse what no derivation gives, and what the residual could not be taken of."""
    problem = method.problem
    _check_choices(result.choices)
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
