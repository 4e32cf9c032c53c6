"""pylbm's equivalent equations of order 2 for the scheme of d2q9.toml.

pylbm needs MPI, so it lives in an environment of its own, whose Python is named by PYLBM_PYTHON.
"""

from __future__ import annotations

import json
import os
import subprocess
from fractions import Fraction

from bench.problems import fingerprint, sample
from reduction import System

_SCRIPT = """\
import json, resource, sys, time
import pylbm, sympy as sp

X, Y, s, r, P, Q = sp.symbols("X Y s r P Q")
moments = [sp.S(1), X, Y, X**2, X*Y, Y**2, X**2*Y, X*Y**2, X**2*Y**2]

def population(i, j):
    along = (i*P + j*Q)/r
    shape = 1 + 3*along + 9*along**2/2 - 3*(P**2 + Q**2)/r**2/2
    return sp.Rational(4, 9)/4**(i*i + j*j)*r*shape

speeds = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
equilibrium = [
    sp.expand(sum(m.subs({X: i, Y: j})*population(i, j) for i, j in speeds)) for m in moments
]
start = time.perf_counter()
scheme = pylbm.Scheme({"dim": 2, "scheme_velocity": 1, "schemes": [{
    "velocities": list(range(9)), "conserved_moments": [r, P, Q], "polynomials": moments,
    "equilibrium": equilibrium, "relaxation_parameters": [0]*3 + [s]*6,
}]})
found = pylbm.EquivalentEquation(scheme)
seconds = time.perf_counter() - start

def along(value, axis):
    def higher(name):
        field, _, subscript = name.partition("_")
        return sp.Symbol(field + "_" + "".join(sorted(subscript + "xy"[axis])))
    return sum((value.diff(v)*higher(v.name) for v in value.free_symbols - {s}), 0*value)

state = sp.Matrix([r, P, Q])
rate = 0*state
for i in range(2):
    viscous = sum((found.coeff_order2[i][j]*along(state, j) for j in range(2)), 0*state)
    rate -= along(found.coeff_order1[i] + viscous, i)
point = json.loads(sys.argv[1])
values = rate.subs({v: point[v.name] for v in rate.free_symbols})
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss/2**10
print(json.dumps([seconds, megabytes, list(map(str, values))]))
"""


def python() -> str | None:
    """The Python that has pylbm, if one is named."""
    return os.environ.get("PYLBM_PYTHON")


def measure(system: System, order: int) -> dict[str, float]:
    """The time for the scheme and its equivalent equations, without the import; and the answer."""
    if order != 2:
        raise ValueError("pylbm gives order 2 only")
    subscripts = ("", "_x", "_y", "_xx", "_xy", "_yy")
    names = ["s", *(name + subscript for name in "rPQ" for subscript in subscripts)]
    command = [python() or "python", "-c", _SCRIPT, json.dumps({n: sample(n) for n in names})]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"pylbm failed:\n{done.stderr[-2000:]}")
    seconds, megabytes, values = json.loads(done.stdout.splitlines()[-1])
    answer = fingerprint(map(Fraction, values))
    return {"seconds": seconds, "megabytes": megabytes, "answer": answer}
