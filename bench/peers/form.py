"""The recurrence (28) in FORM, with a whole degree in one expression over a known denominator.

With D the denominator of the response, V_n = U_n/D^n and A_n = a_n/D^(n−1), so FORM sees only
polynomials. The last κ is set to 1, since the degree restores its exponent. Products of long
expressions use `mul_`, which FORM 5 hands to FLINT, and which is quicker than its own `*`.
"""

from __future__ import annotations

import os
import re
import resource
import shutil
import subprocess
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from math import prod
from tempfile import TemporaryDirectory

from flint import fmpq

from bench.peers.linear import inputs
from bench.problems import fingerprint, sample
from multinom import Rational
from reduction import System

_HEADER = """\
#-
#: MaxTermSize 100K
#: WorkSpace 20M
#: SmallSize 100M
#: TermsInSmall 2M
#: LargeSize 400M
#: ScratchSize 50M
#: HideSize 200M
Off statistics;
Off finalstats;
Format nospaces;
"""


def executable() -> str | None:
    """FORM, if it is installed beside this Python (form-bin on PyPI) or on the path."""
    places = [sysconfig.get_path("scripts"), os.environ.get("PATH", "")]
    return shutil.which("form", path=os.pathsep.join(places))


class _Program:
    """Writes the recurrence out, leaving out every expression that is zero by its form."""

    def __init__(self, system: System) -> None:
        self.given = given = inputs(system)
        self.field = field = given.V.parent
        self.fields = range(len(system.fields))
        self.symbols = [f"p{i}" for i in range(len(field.parameters))]
        self.kappas = [f"x{i}" for i in range(len(system.space) - 1)]
        powers: dict[Rational, int] = {}
        for base, e in (p for row in given.response for c in row for p in c.factored(False)[1]):
            powers[base] = max(powers.get(base, 0), -e)
        self.D = prod((base**e for base, e in powers.items()), start=field.one)
        # The text that stands for each nonzero expression: its name, or for V_0 its value.
        self.known: dict[str, str] = {}
        for i in self.fields:
            if given.V[i, 0]:
                self.known[f"U0c{i}"] = self.text(given.V[i, 0])

    def text(self, value: Rational) -> str:
        """A real polynomial in FORM's syntax."""
        if not value.is_real:
            raise ValueError("the FORM peer needs a real system")
        terms = (_term(f"({c})", self.symbols, exponents) for c, exponents in value.terms())
        return f"({'+'.join(terms)})"

    def forcing(self, n: int, i: int) -> list[str]:
        """The terms of component i of Σ L_k V_(n−k), times D^(n−1)."""
        weights: dict[str, list[str]] = {}
        for k, matrix in self.given.L.items():
            for j in self.fields:
                if matrix[i, j] and (name := self.known.get(f"U{n - sum(k)}c{j}")):
                    weight = self.text(matrix[i, j] * self.D ** (sum(k) - 1))
                    weights.setdefault(name, []).append(_term(weight, self.kappas, k))
        return [f"{name}*({'+'.join(terms)})" for name, terms in weights.items()]

    def products(self, n: int, i: int) -> Iterator[str]:
        """The terms of component i of −Σ A_k V_(n−k), times D^(n−1)."""
        for k in range(1, n):
            if f"a{k}" in self.known and f"U{n - k}c{i}" in self.known:
                yield f"-mul_(a{k}, U{n - k}c{i})"

    def define(self, name: str, terms: Iterable[str]) -> Iterator[str]:
        """The statement for one expression, unless it has no terms."""
        if text := "\n  +".join(terms):
            self.known[name] = name
            yield f"Local {name} = {text};"

    def step(self, n: int) -> Iterator[str]:
        """Two modules: the right-hand sides R and a_n, and then U_n."""
        Z, response = self.given.Z, self.given.response * self.D
        terms = (
            f"{self.text(Z[0, i])}*{t}" for i in self.fields for t in self.forcing(n, i) if Z[0, i]
        )
        first = list(self.define(f"a{n}", terms))
        for j in self.fields:
            if response.take(columns=[j]):
                first += self.define(f"R{n}c{j}", [*self.forcing(n, j), *self.products(n, j)])
        if first:
            yield from (*first, ".sort", "Hide;")
        sides = {j: name for j in self.fields if (name := self.known.get(f"R{n}c{j}"))}
        if not sides:
            return
        yield f"Drop {', '.join(sides.values())};"
        for i in self.fields:
            terms = (f"{R}*{self.text(response[i, j])}" for j, R in sides.items() if response[i, j])
            yield from self.define(f"U{n}c{i}", terms)
        yield from (".sort", "Hide;")


def _term(coefficient: str, symbols: Sequence[str], exponents: Sequence[int]) -> str:
    powers = (f"{s}^{e}" for s, e in zip(symbols, exponents, strict=False) if e)
    return "*".join([coefficient, *powers])


def script(system: System, order: int) -> str:
    """The program. It reports its time and memory, then A and V at the sample point."""
    program = _Program(system)
    field, known = program.field, program.known
    values = {name: sample(name) for name in field.parameters}
    *kappas, last = (sample(f"kappa_{name}") for name in system.space)
    point = dict(zip(program.symbols, map(str, values.values()), strict=True))
    point |= {x: f"{value}/{last}" for x, value in zip(program.kappas, kappas, strict=True)}
    D = program.D.substitute(values).as_fraction()
    lines = [f"Symbols {', '.join([*program.kappas, *program.symbols, 't'])};", "#reset timer"]
    for n in range(1, order + 1):
        lines += program.step(n)
    lines += [
        '#write "milliseconds `TIMER_\'"',
        "#system grep -s VmHWM /proc/`PID_'/status || true",
    ]
    for place, (name, scale) in enumerate(
        [("a{}", D), *((f"U{{}}c{i}", 1) for i in program.fields)]
    ):
        parts = ((n, known.get(name.format(n))) for n in range(order + 1))
        terms = "".join(f"+{part}*({scale * (last / D) ** n})" for n, part in parts if part)
        lines.append(f"Local value{place} = 0{terms};")
    lines += [f"id {symbol} = {value};" for symbol, value in point.items()]
    return _HEADER + "\n".join([*lines, "Print;", ".end", ""])


def measure(system: System, order: int) -> dict[str, float]:
    """The time and memory of FORM for the recurrence alone, and its answer."""
    with TemporaryDirectory() as folder:
        with open(f"{folder}/recurrence.frm", "w") as file:
            file.write(script(system, order))
        command = [executable() or "form", "-q", "recurrence.frm"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    output = re.sub(r"[\s\\]", "", done.stdout)
    values = re.findall(r"value\d+=([-\d/]+);", output)
    ticks = re.search(r"milliseconds(\d+)", output)
    if done.returncode or not ticks or len(values) != 1 + len(system.fields):
        raise RuntimeError(f"FORM failed:\n{done.stdout[:2000]}{done.stderr[:2000]}")
    if peak := re.search(r"VmHWM:(\d+)", output):
        megabytes = int(peak[1]) / 2**10
    else:
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    answer = fingerprint(map(fmpq, values))
    return {"seconds": int(ticks[1]) / 1000, "megabytes": megabytes, "answer": answer}
