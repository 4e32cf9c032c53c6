"""lbmpy's Chapman-Enskog analyses of the schemes with one relaxation rate.

`ChapmanEnskogAnalysis` gives the equations in time, and ends at order 2. Past that lbmpy has only
analyses of steady flow, of which `SteadyStateChapmanEnskogAnalysisSRT` is the faster. lbmpy lives
in an environment of its own, whose Python is named by LBMPY_PYTHON.
"""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import prod
from typing import Any

from bench.problems import LAST_UNSTEADY, fingerprint, sample
from bench.schemes import AMPLITUDES, SCHEMES, Scheme
from bench.steady import Series, sampled, steady_answer

Tree = list[Any]
"""An expression, as the name of an operation and then its operands."""

_SCRIPT = """\
import json, resource, sys, time
import sympy as sp
from lbmpy import LBMConfig, LBStencil, Method, Stencil, create_lb_method
from lbmpy.chapman_enskog import ChapmanEnskogAnalysis
from lbmpy.chapman_enskog.chapman_enskog_steady_state import SteadyStateChapmanEnskogAnalysisSRT
from pystencils.fd import Diff

stencil, compressible, order, is_steady = json.loads(sys.argv[1])
start = time.perf_counter()
method = create_lb_method(LBMConfig(
    stencil=LBStencil(Stencil[stencil]), method=Method.SRT, relaxation_rate=sp.Symbol("omega"),
    compressible=compressible, continuous_equilibrium=False, zero_centered=False,
))
if is_steady:
    analysis = SteadyStateChapmanEnskogAnalysisSRT(method, order=order)
    equations, small = [analysis.continuity_equation, *analysis.momentum_equations], analysis.dt
else:
    analysis = ChapmanEnskogAnalysis(method)
    equations = analysis.get_macroscopic_equations(substitute_higher_order_moments=True)
    small = analysis.epsilon
seconds = time.perf_counter() - start
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss/2**10

def tree(value):
    if isinstance(value, Diff):
        return ["Diff", tree(value.arg), str(value.target)]
    if value.is_Atom:
        return ["Number" if value.is_Rational else "Symbol", str(value)]
    if value.is_Pow:
        return ["Pow", tree(value.base), int(value.exp)]
    return [type(value).__name__, *map(tree, value.args)]

orders = [[tree(e.coeff(small, n)) for e in equations] for n in range(order)]
print(json.dumps([seconds, megabytes, orders]))
"""


def python() -> str | None:
    """The Python that has lbmpy, if one is named."""
    return os.environ.get("LBMPY_PYTHON")


def _value(tree: Tree, symbols: Mapping[str, Series]) -> Series:
    """An expression on a state that does not vary in time."""
    constant = symbols["rho"].constant
    match tree:
        case ["Number", text]:
            return constant(Fraction(text))
        case ["Symbol", name]:
            return symbols[name]
        case ["Add", *terms]:
            return sum((_value(term, symbols) for term in terms), constant(0))
        case ["Mul", *factors]:
            return prod((_value(factor, symbols) for factor in factors), start=constant(1))
        case ["Pow", base, int(exponent)]:
            return _value(base, symbols) ** exponent
        case ["Diff", _, "t"]:
            return constant(0)
        case ["Diff", operand, axis]:
            return _value(operand, symbols).derivative(int(axis))
    raise ValueError(f"lbmpy's equations have an unknown operation, {tree[0]}")


def answer(scheme: Scheme, orders: Sequence[Sequence[Tree]]) -> int:
    """The fingerprint of lbmpy's equations, given their terms with 1, 2, ... derivatives."""
    names, order = AMPLITUDES[: scheme.dimension + 1], len(orders)
    given = Fraction(sample(scheme.parameter))

    def terms(state: Sequence[Series], count: int) -> list[Series]:
        density, *momenta = state
        rate = given if scheme.is_compressible else 1 / given
        symbols = {"rho": density, "omega": density.constant(rate)}
        for axis, momentum in enumerate(momenta):
            symbols[f"u_{axis}"] = momentum * density**-1 if scheme.is_compressible else momentum
        return [_value(tree, symbols) for tree in orders[count - 1]]

    if order > LAST_UNSTEADY:
        return steady_answer(terms, names, scheme.dimension, order)
    # lbmpy asserts that each equation is one amplitude's time derivative plus these terms.
    state = [sampled(name, range(scheme.dimension), order) for name in names]
    rows = zip(*(terms(state, n) for n in range(1, order + 1)), strict=True)
    return fingerprint(-sum(part.at_origin() for part in row) for row in rows)


def measure(problem: str, order: int) -> dict[str, float]:
    """The time for the method and its analysis, without the import; and the answer."""
    if order < LAST_UNSTEADY:
        raise ValueError(f"lbmpy's analyses start at order {LAST_UNSTEADY}")
    scheme = SCHEMES[problem]
    arguments = json.dumps([*scheme, order, order > LAST_UNSTEADY])
    # lbmpy keeps a part of each analysis on disk, and would read it back in a later run.
    with tempfile.TemporaryDirectory() as empty:
        done = subprocess.run(
            [python() or "python", "-c", _SCRIPT, arguments],
            capture_output=True,
            text=True,
            env=os.environ | {"PYSTENCILS_CACHE_DIR": empty},
        )
    if done.returncode:
        raise RuntimeError(f"lbmpy failed:\n{done.stderr[-2000:]}")
    seconds, megabytes, orders = json.loads(done.stdout.splitlines()[-1])
    return {"seconds": seconds, "megabytes": megabytes, "answer": answer(scheme, orders)}
