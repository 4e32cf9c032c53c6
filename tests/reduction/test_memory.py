"""A derivation that outgrows its memory says how far it came, and FLINT does not abort."""

import gc
import re
import subprocess
import sys

import pytest

from reduction import SlowPDEError, System, derive

PROGRAM = """
import re, resource, sys
from pathlib import Path
from reduction import LimitError, System, derive

system, order, closure = System.load(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
size = int(re.search(r"VmSize:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) * 1024
resource.setrlimit(resource.RLIMIT_AS, (size + 85 * 2**20, resource.RLIM_INFINITY))
try:
    derive(system, order, closure)
except LimitError as error:
    print(error)
print(derive(system, 2, closure).residual().vanishes)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells how much memory is left")
@pytest.mark.parametrize("case", ["jin_xin 30 gradient", "film 20 manifold"])
def test_the_error_names_the_order_reached_and_lower_orders_still_derive(case):
    command = [sys.executable, "-c", PROGRAM, *case.split()]
    found = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    stopped, reached = re.search(r"at order (\d+), having reached order (\d+)", found).groups()
    assert 2 < int(reached) == int(stopped) - 1
    assert found.endswith("True\n")


def test_the_collector_is_slowed_only_during_a_derivation_even_if_that_fails():
    before, during = gc.get_threshold(), []
    derive(System.load("film"), progress=lambda *_: during.append(gc.get_threshold()[0]))
    with pytest.raises(SlowPDEError):
        derive(System.load("van_der_pol"), closure="subspace")
    assert min(during) > before[0]
    assert gc.get_threshold() == before
