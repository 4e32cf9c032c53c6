"""Our own stages. Each takes a system and an order, and returns a `Task`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from bench.problems import at_sample, fingerprint
from multinom import Table
from reduction import Model, System, derive


class Task(NamedTuple):
    """`run` is timed. `size` counts the terms of what it returns, and `answer` fingerprints it."""

    run: Callable[[], Any]
    size: Callable[[Any], int] | None = None
    answer: Callable[[Any], int] | None = None


def _terms(tables: Iterable[Table]) -> int:
    return sum(coefficient.length for table in tables for coefficient in table.values())


def _packed_terms(series: Iterable[Any]) -> int:
    return sum(e.size for one in series for part in one.parts for row in part.packed for e in row)


def _linear_answer(found: Any) -> int:
    entries = [found.rates.matrix[0, 0], *(row[0] for row in found.vectors.matrix)]
    return fingerprint(at_sample([entry.table() for entry in entries]))


def _model_size(model: Model) -> int:
    return _terms(model.equations.values())


def recurrence(system: System, order: int) -> Task:
    """(28) alone, packed."""
    return Task(
        lambda: system.pipeline.modes.centre(order),
        lambda found: _packed_terms([found.vectors, found.rates]),
        _linear_answer,
    )


def slow_pde(system: System, order: int) -> Task:
    """All of `derive`. Only its linear part is compared, as the peers find no more."""
    return Task(
        lambda: derive(system, order), _model_size, lambda m: _linear_answer(m.centre_modes)
    )


def matching(system: System, order: int) -> Task:
    """All that the paper's listing computes, multiplied out, with the uncertain terms too."""

    def run() -> list[Any]:
        remainder: Any = derive(system, order).remainder()
        remainder.expand()
        found = remainder.matching
        parts = (found.f_c(), found.f_s(), found.r_c(), found.r_s())
        return [entry for part in parts for row in part.values() for entry in row]

    return Task(
        run,
        lambda entries: sum(entry.size for entry in entries),
        lambda entries: fingerprint(at_sample([entry.table() for entry in entries])),
    )


def remainder(system: System, order: int) -> Task:
    """`derive` and the factored remainder."""
    return Task(
        lambda: derive(system, order).remainder(),
        lambda found: _packed_terms([found.coupling, found.lift, found.projection]),
    )


def manifold(system: System, order: int) -> Task:
    """The manifold closure with all degrees."""
    return Task(
        lambda: derive(system, order, "manifold"),
        _model_size,
        lambda model: fingerprint(at_sample(list(model.equations.values()))),
    )


def json_output(system: System, order: int) -> Task:
    """Writing the JSON result of a model already derived."""
    return Task(derive(system, order).to_json, len)


def text_output(system: System, order: int) -> Task:
    """Writing the text of a model already derived."""
    return Task(derive(system, order).to_text, len)
