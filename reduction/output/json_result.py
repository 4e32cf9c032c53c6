"""The JSON result, format 1."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from multinom import Table
from multinom.printing import printer
from reduction.accuracy.omitted import Omitted
from reduction.closures.base import Result
from reduction.closures.kinds import CLOSURES
from reduction.errors import ModelError, SlowPDEError
from reduction.output.text import error_statement
from reduction.pipeline import Derived, Pipeline
from reduction.progress import steps
from reduction.reading.definition import Definition
from reduction.typeset.notation import Reader, linear_form, written

FORMAT = 1


def write(model: Derived, remainder: bool) -> str:
    """The text of the result."""
    spell = printer()

    def tables(named: Mapping[str, Table]) -> dict[str, dict[str, str]]:
        return {name: written(named[name], spell) for name in steps("writing", named)}

    document: dict[str, Any] = {
        "format": FORMAT,
        "closure": model.closure,
        "order": model.order,
        "degree": model.degree,
        "space": model.problem.space.names,
        "parameters": model.problem.parameters,
        "amplitudes": {name: linear_form(form) for name, form in model.amplitudes.items()},
        "equations": tables(model.equations),
        "fields": tables(model.fields),
        "nonzero": list(map(str, model.nonzero)),
        "error": {**model.omitted._asdict(), "statement": error_statement(model)},
        "system": model.problem.definition.to_dict(),
    }
    if equilibrium := model.problem.definition.equilibrium:
        document["departures_from"] = equilibrium
    if remainder and model.has_remainder:
        found = model.remainder
        parts = {"rho": found.expand(), "stable": found.stable(), "evolution": found.evolution()}
        document["remainder"] = {key: tables(part) for key, part in parts.items()}
        document["remainder"] |= {"exact": found.exact, "note": found.note}
        every = (table for part in parts.values() for table in part.values())
        poles = model.problem.section.divisors(every)
        document["nonzero"] = list(map(str, dict.fromkeys([*model.nonzero, *poles])))
    elif remainder:
        left = model.residual()
        document["residual"] = {
            "terms": tables(left.terms),
            "grades": left.grades,
            "vanishes": left.vanishes,
        }
    return json.dumps(document, indent=1, ensure_ascii=False)


def read(text: str | bytes) -> Derived:
    """The model that a result describes."""
    try:
        document = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        if document["format"] != FORMAT:
            raise ModelError(
                f"this result has format {document['format']}; this release reads {FORMAT}"
            )
        closure, order, degree = (document[key] for key in ("closure", "order", "degree"))
        if closure not in CLOSURES or type(order) is not int or type(degree or 1) is not int:
            raise ModelError("the result's closure, order or degree is not valid")
        pipeline = Pipeline(Definition.from_dict(document["system"]))
        problem = pipeline.problem
        amplitudes = {n: problem.amplitude(n, form) for n, form in document["amplitudes"].items()}
        reader = Reader(problem, amplitudes)
        equations = {name: reader.table(document["equations"][name]) for name in amplitudes}
        fields = {name: reader.table(document["fields"][name]) for name in problem.fields}
        omitted = Omitted(*(document["error"][key] for key in Omitted._fields))
    except SlowPDEError:
        raise
    except KeyError as error:
        raise ModelError(f"the JSON result lacks the key {error}") from None
    except (ValueError, TypeError, AttributeError, RecursionError, ZeroDivisionError) as error:
        raise ModelError(f"this is not a JSON result: {error}") from None
    result = Result(closure, order, degree, amplitudes, equations, lambda: fields)
    return Derived.of(pipeline, result, omitted)
