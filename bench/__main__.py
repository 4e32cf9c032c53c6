"""Run the plan, one process at a time, and check that every peer gives our answer."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from bench import report
from bench.peers import chapman_enskog, form, lattice_boltzmann
from bench.plan import AXES, COMMANDS, SWEEPS, TIME_CAP
from bench.worker import OURS

ROOT = Path(__file__).parent.parent
MARKER = "<!-- `make bench` writes everything below. -->"


def _measure(arguments: list[str]) -> dict[str, Any] | None:
    """One worker's findings, or None if it ran past the cap."""
    command = [sys.executable, "-m", "bench.worker", *arguments]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, start_new_session=True
    ) as worker:
        try:
            output, _ = worker.communicate(timeout=TIME_CAP)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if worker.poll() is None:
                os.killpg(worker.pid, signal.SIGKILL)
    if worker.returncode:
        sys.exit(f"{' '.join(arguments)} failed")
    found: dict[str, Any] = json.loads(output)
    return found


def _time_command(arguments: str) -> float:
    command = [sys.executable, "-m", "reduction", *arguments.split()]
    # An installed package starts from cached bytecode, so let the first run write it.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    times = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=environment, cwd=ROOT)
        times.append(time.perf_counter() - start)
    return min(times)


def _absent() -> dict[str, str]:
    """The optional tools that are missing, each with how to get it."""
    tools = [
        ("Singular", shutil.which("Singular"), "Debian's package singular"),
        ("FORM", form.executable(), "form-bin on PyPI"),
        ("pylbm", lattice_boltzmann.python(), "set PYLBM_PYTHON to a Python that has it"),
        ("lbmpy", chapman_enskog.python(), "set LBMPY_PYTHON to a Python that has it"),
    ]
    return {name: advice for name, found, advice in tools if not found}


def main() -> None:
    """Measure, compare, and print or publish the tables."""
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    stages = list(dict.fromkeys(sweep.stage for sweep in SWEEPS))
    parser.add_argument(
        "--stage", choices=stages, action="append", help="run only these, and leave the docs alone"
    )
    parser.add_argument("--quick", action="store_true", help="the same, for each smallest size")
    options, absent = parser.parse_args(), _absent()
    sweeps = [sweep for sweep in SWEEPS if sweep.stage in (options.stage or stages)]
    notices = [
        f"{tool} was not found, so it was skipped ({advice})."
        for tool, advice in absent.items()
        if any(sweep.tool == tool for sweep in sweeps)
    ]
    sweeps = [sweep for sweep in sweeps if sweep.tool not in absent]
    if options.quick:
        least = {(s.stage, s.problem): s.sizes[:1] for s in sweeps if s.tool == OURS}
        sweeps = [s._replace(sizes=least[s.stage, s.problem]) for s in sweeps]
    contested = {(s.stage, s.problem, n) for s in sweeps if s.tool != OURS for n in s.sizes}
    results: dict[tuple[str, str, str, int], dict[str, Any]] = {}
    for stage, tool, problem, sizes in sweeps:
        for n in sizes:
            label = f"{stage} of {problem} by {tool} at {AXES.get(stage, 'N')} = {n}"
            found = _measure(
                [stage, tool, problem, str(n), *["compare"] * ((stage, problem, n) in contested)]
            )
            if found is None:
                notices.append(f"The {label} ran past the cap of {TIME_CAP} s.")
                break
            results[stage, tool, problem, n] = found
            print(
                f"{label}: {found['seconds']:.3f} s, {found['megabytes']:.0f} MB", file=sys.stderr
            )
            ours = results.get((stage, OURS, problem, n))
            if not ours:
                notices.append(f"The {label} had no answer of ours to be checked against.")
            elif found["answer"] != ours["answer"]:
                sys.exit(f"The {label} disagrees with ours.")
    commands = {} if options.stage else {c: _time_command(c) for c in COMMANDS}
    tables = report.markdown(results, commands, notices)
    print(tables)
    if not options.stage and not options.quick:
        page = ROOT / "docs" / "benchmarks.md"
        introduction = page.read_text(encoding="utf-8").partition(MARKER)[0]
        page.write_text(f"{introduction}{MARKER}\n\n{tables}\n", encoding="utf-8")
        report.plot(results, page.with_suffix(".png"))


if __name__ == "__main__":
    main()
