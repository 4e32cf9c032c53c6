"""The recurrence (28) in Singular, on polynomials in κ over the field of the parameters."""

from __future__ import annotations

import subprocess

from flint import fmpq

from bench.peers.linear import inputs
from bench.problems import fingerprint, sample
from multinom import Matrix, Rational
from reduction import System

_SCRIPT = """
system("--ticks-per-sec", 1000);
ring base = (0, {parameters}), ({kappas}), dp;
list L, V, A;
{definitions}
matrix R[{size}][1];
int n, k;
int start = rtimer;
V[1] = V0;
for (n = 1; n <= {order}; n++) {{
  R = 0 * V0;
  for (k = 1; k <= min(n, size(L)); k++) {{ R = R + L[k] * V[n - k + 1]; }}
  A[n] = (Z * R)[1, 1];
  for (k = 1; k < n; k++) {{ if (A[k] != 0) {{ R = R - A[k] * V[n - k + 1]; }} }}
  V[n + 1] = response * R;
}}
rtimer - start;
memory(2);
proc value(poly p) {{
  // subst cannot put a number into a denominator, so each side of a coefficient is done alone.
  poly total;
  number c;
  for (; p != 0; p = p - lead(p)) {{
    c = leadcoef(p);
    total = total + subst(numerator(c) * leadmonom(p), {point}) / subst(denominator(c), {point});
  }}
  return(total);
}}
poly total;
for (n = 1; n <= {order}; n++) {{ total = total + value(A[n]); }}
total;
for (k = 1; k <= {size}; k++) {{
  total = 0;
  for (n = 0; n <= {order}; n++) {{ total = total + value(V[n + 1][k, 1]); }}
  total;
}}
quit;
"""


def _matrix(name: str, matrix: Matrix[Rational]) -> str:
    entries = ", ".join(f"({entry})".replace("**", "^") for row in matrix for entry in row)
    return f"matrix {name}[{matrix.shape[0]}][{matrix.shape[1]}] = {entries};"


def measure(system: System, order: int) -> dict[str, float]:
    """The time and memory that Singular reports for the recurrence alone, and its answer."""
    given, size = inputs(system), len(system.fields)
    kappas = [f"kappa_{name}" for name in system.space]
    lines = [_matrix("V0", given.V), _matrix("Z", given.Z), _matrix("response", given.response)]
    lines += [f"L[{n + 1}] = 0 * response;" for n in range(max(map(sum, given.L)))]
    for i, (k, matrix) in enumerate(given.L.items()):
        monomial = "*".join(f"{kappa}^{e}" for kappa, e in zip(kappas, k, strict=True))
        lines += [_matrix(f"part{i}", matrix), f"L[{sum(k)}] = L[{sum(k)}] + {monomial}*part{i};"]
    script = _SCRIPT.format(
        parameters=", ".join(system.parameters),
        kappas=", ".join(kappas),
        definitions="\n".join(lines),
        size=size,
        order=order,
        point=", ".join(f"{name}, {sample(name)}" for name in (*system.parameters, *kappas)),
    )
    done = subprocess.run(
        ["Singular", "-q"], input=script, capture_output=True, text=True, check=True
    )
    if "?" in done.stdout or "//" in done.stdout:
        raise RuntimeError(f"Singular failed:\n{done.stdout[:2000]}")
    ticks, memory, *values = done.stdout.split()
    answer = fingerprint(map(fmpq, values))
    return {"seconds": int(ticks) / 1000, "megabytes": int(memory) / 2**20, "answer": answer}
