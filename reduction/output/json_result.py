"""The JSON result, format 1."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from multinom import Table
from multinom.printing import printer
from reduction.closure.omitted import Omitted
from reduction.errors import ModelError, SlowPDEError
from reduction.output.notation import Reader, linear_form, written
from reduction.output.text import error_statement
from reduction.progress import steps
from reduction.system import System

if TYPE_CHECKING:
    from reduction.model import Model

FORMAT = 1

_Tables = dict[str, Table]


def write(model: Model, remainder: bool) -> str:
    """The text of the result."""
    spell = printer()

    def tables(named: Mapping[str, Table]) -> dict[str, dict[str, str]]:
        return {name: written(named[name], spell) for name in steps("writing", named)}

    document: dict[str, Any] = {
        "format": FORMAT,
        "closure": model.closure,
        "order": model.order,
        "degree": model.degree,
        "space": model.space,
        "parameters": model.parameters,
        "amplitudes": {name: linear_form(form) for name, form in model.amplitudes.items()},
        "equations": tables(model.equations),
        "fields": tables(model.fields),
        "nonzero": list(map(str, model.nonzero)),
        "error": {**model.omitted._asdict(), "statement": error_statement(model)},
        "system": model.system.to_dict(),
    }
    if equilibrium := model.system._definition.equilibrium:
        document["departures_from"] = equilibrium
    if remainder and model.closure == "subspace":
        found = model.remainder()
        parts = {"rho": found.expand(), "stable": found.stable(), "evolution": found.evolution()}
        document["remainder"] = {key: tables(part) for key, part in parts.items()}
        document["remainder"] |= {"exact": found.exact, "note": found.note}
        every = (table for part in parts.values() for table in part.values())
        poles = model.system._compiled.section.divisors(every)
        document["nonzero"] = list(map(str, dict.fromkeys([*model.nonzero, *poles])))
    elif remainder:
        left = model.residual()
        document["residual"] = {
            "terms": tables(left.terms),
            "grades": left.grades,
            "vanishes": left.vanishes,
        }
    return json.dumps(document, indent=1, ensure_ascii=False)


def read(
    text: str | bytes,
) -> tuple[System, str, int, int | None, _Tables, _Tables, _Tables, Omitted]:
    """The arguments of the `Model` that a result describes."""
    try:
        document = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        if document["format"] != FORMAT:
            raise ModelError(
                f"this result has format {document['format']}; this release reads {FORMAT}"
            )
        closure, order, degree = (document[key] for key in ("closure", "order", "degree"))
        if (
            closure not in ("subspace", "manifold")
            or type(order) is not int
            or type(degree or 1) is not int
        ):
            raise ModelError("the result's closure, order or degree is not valid")
        system = System.from_dict(document["system"])
        amplitudes = {
            n: system._compiled.amplitude(n, form) for n, form in document["amplitudes"].items()
        }
        reader = Reader(system, amplitudes)
        equations = {name: reader.table(document["equations"][name]) for name in amplitudes}
        fields = {name: reader.table(document["fields"][name]) for name in system.fields}
        omitted = Omitted(*(document["error"][key] for key in Omitted._fields))
    except SlowPDEError:
        raise
    except KeyError as error:
        raise ModelError(f"the JSON result lacks the key {error}") from None
    except (ValueError, TypeError, AttributeError, RecursionError, ZeroDivisionError) as error:
        raise ModelError(f"this is not a JSON result: {error}") from None
    return system, closure, order, degree, amplitudes, equations, fields, omitted
