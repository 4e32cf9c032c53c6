"""Our own stages. Each takes a system, or a family of them, and a size, and returns a `Task`."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from bench.problems import FAMILIES, LAST_UNSTEADY, at_sample, fingerprint
from bench.steady import steady_answer, table_terms
from multinom import Table
from reduction import Model, System, derive


class Task(NamedTuple):
    """`run` is timed. `size` counts the terms of what it returns, and `answer` fingerprints it.

    `show` prints it, and is timed too.
    """

    run: Callable[[], Any]
    size: Callable[[Any], int] | None = None
    answer: Callable[[Any], int] | None = None
    show: Callable[[Any], str] | None = None


def _terms(tables: Iterable[Table]) -> int:
    return sum(coefficient.length for table in tables for coefficient in table.values())


def _packed_terms(series: Iterable[Any]) -> int:
    return sum(e.size for one in series for part in one.parts for row in part.packed for e in row)


def _linear_answer(found: Any) -> int:
    entries = [found.rates.matrix[0, 0], *(row[0] for row in found.vectors.matrix)]
    return fingerprint(at_sample([entry.table() for entry in entries]))


def _model_size(model: Model) -> int:
    return _terms(model.equations.values())


def _model(run: Callable[[], Model]) -> Task:
    def answer(model: Model) -> int:
        return fingerprint(at_sample(list(model.equations.values())))

    return Task(run, _model_size, answer, Model.to_text)


def slow_pde(system: System, order: int) -> Task:
    """All of `derive`. Only its linear part is compared, as the peers find no more."""
    task = _model(lambda: derive(system, order))
    return task._replace(answer=lambda model: _linear_answer(model.centre_modes))


def family(name: str, fields: int) -> Task:
    """Reading a system of this many fields, and all of `derive`."""
    build, order = FAMILIES[name]
    return _model(lambda: derive(build(fields), order))


def gradient(system: System, order: int) -> Task:
    """The gradient closure."""
    return _model(lambda: derive(system, order, "gradient"))


def scheme(system: System, order: int) -> Task:
    """The gradient closure of a lattice Boltzmann scheme, with the answer that its peers have."""

    def steady(model: Model) -> int:
        equations = model.equations
        return steady_answer(table_terms(equations), list(equations), len(model.space), order)

    task = gradient(system, order)
    return task._replace(answer=steady) if order > LAST_UNSTEADY else task


def normal(system: System, degree: int) -> Task:
    """The normal closure of an ordinary differential equation."""
    return _model(lambda: derive(system, 0, "normal", degree))


def rough_fingerprint(numbers: Iterable[float]) -> int:
    """What is compared of numbers that a peer has only in floating point: five digits of each."""
    return zlib.crc32(" ".join(f"{number:.4e}" for number in numbers).encode())


def example(name: str, order: int) -> Task:
    """Reading a bundled model, and deriving it as its [derive] table asks, but for the order."""
    return Task(lambda: derive(System.load(name), order), _model_size, show=Model.to_text)


def convection(name: str, degree: int) -> Task:
    """The same for a pattern's amplitude equation, with every term up to a total degree."""

    def answer(model: Model) -> int:
        growth, spread, cubic = (model.coefficient("A", term) for term in ("A", "A_xx", "|A|^2*A"))
        return rough_fingerprint(map(float, (growth.derivative("e"), spread, cubic)))

    task = Task(lambda: derive(System.load(name), degree=degree, total=degree), _model_size)
    return task._replace(answer=answer, show=Model.to_text)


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
    return _model(lambda: derive(system, order, "manifold"))


def json_output(system: System, order: int) -> Task:
    """Writing the JSON result of a model already derived."""
    return Task(derive(system, order).to_json, len)
