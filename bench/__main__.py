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
from bench.plan import COMMANDS, SWEEPS, TIME_CAP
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
    command = [str(Path(sys.executable).with_name("slowpde")), *arguments.split()]
    # An installed package starts from cached bytecode, so let the first run write it.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    times = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=environment)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    """Measure, compare, and print or publish the tables."""
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    stages = sorted({sweep.stage for sweep in SWEEPS})
    parser.add_argument("--stage", choices=stages, help="run one stage, and leave the docs alone")
    only = parser.parse_args().stage
    sweeps, notices = [sweep for sweep in SWEEPS if only in (None, sweep.stage)], []
    if not shutil.which("Singular"):
        notices.append("Singular is not installed, so it was skipped (Debian's package: singular).")
        sweeps = [sweep for sweep in sweeps if sweep.tool != "Singular"]
    contested = {(s.stage, s.problem, n) for s in sweeps if s.tool != OURS for n in s.orders}
    results: dict[tuple[str, str, str, int], dict[str, Any]] = {}
    for stage, tool, problem, orders in sweeps:
        for n in orders:
            label = f"{stage} of {problem} by {tool} at N = {n}"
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
            if tool != OURS and found["answer"] != results[stage, OURS, problem, n]["answer"]:
                sys.exit(f"The {label} disagrees with ours.")
    tables = report.markdown(results, {c: _time_command(c) for c, _ in COMMANDS}, notices)
    print(tables)
    if not only:
        page = ROOT / "docs" / "benchmarks.md"
        introduction = page.read_text(encoding="utf-8").partition(MARKER)[0]
        page.write_text(f"{introduction}{MARKER}\n\n{tables}\n", encoding="utf-8")
        report.plot(results, page.with_suffix(".png"))


if __name__ == "__main__":
    main()
