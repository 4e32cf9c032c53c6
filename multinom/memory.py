"""How much memory is left, so that work can stop while it is still able to say why.

FLINT aborts the process when it cannot allocate, and so may the system. Long operations therefore
`claim` what they may need beforehand. Only Linux tells what is left; elsewhere no claim fails.
"""

from __future__ import annotations

import gc
import math
import re
import time
from collections.abc import Iterator
from pathlib import Path

_SPARE = 64 * 2**20
"""Bytes kept free, for the short operations that claim nothing and for the error itself."""

_FRESH_SECONDS = 0.2
_BYTES_PER_SECOND = 4e9
"""Asking the system costs more than many a product, so its answer is used for a while: for these
seconds at most, and no longer than short operations would take to fill what is left at this rate.
"""

_GROUPS = Path("/sys/fs/cgroup")
_GROUP_FILES = {
    "": ("memory.max", "memory.current"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes"),
}
"""A control group's limit and use, by the controller's name in version 2 and in version 1."""

_PROCESS_LIMITS = {"Max address space": "VmSize:", "Max data size": "VmData:"}
"""Each limit that `ulimit` sets on memory, with the use that it applies to."""


def _text(path: Path | str) -> str:
    try:
        return Path(path).read_text(encoding="ascii", errors="replace")
    except OSError:
        return ""


def _number(text: str, label: str = "") -> int | None:
    """The bytes that stand after a label at the start of a line, if any do."""
    found = re.search(rf"^{label}[ \t]*(\d+)( kB)?", text, re.MULTILINE)
    if not found:
        return None
    return int(found[1]) * (1024 if found[2] else 1)


def _group_allowances() -> Iterator[int]:
    """The bytes that each control group around this process still allows, as in a container."""
    for controller, path in re.findall(r"^\d+:(memory|):/(.*)", _text("/proc/self/cgroup"), re.M):
        for group in (Path(path), *Path(path).parents):
            folder = _GROUPS / controller / group
            most, used = (_number(_text(folder / name)) for name in _GROUP_FILES[controller])
            if most is not None and used is not None:
                # Files that are cached count as used, but give way when memory is needed.
                statistics = _text(folder / "memory.stat")
                cached = (_number(statistics, kind) for kind in ("active_file", "inactive_file"))
                yield most - used + sum(filter(None, cached))


def _allowances() -> Iterator[int]:
    """The bytes that the machine, the container and the process's own limits each still allow."""
    machine = _text("/proc/meminfo")
    if (free := _number(machine, "MemAvailable:")) is not None:
        yield free + (_number(machine, "SwapFree:") or 0)
    yield from _group_allowances()
    limits, status = _text("/proc/self/limits"), _text("/proc/self/status")
    for label, use in _PROCESS_LIMITS.items():
        if (most := _number(limits, label)) is not None:
            yield most - (_number(status, use) or 0)


def _give_back() -> None:
    """Return to the system what earlier work has finished with, such as one that was stopped."""
    import ctypes

    gc.collect()
    # The GNU C library keeps what is freed until it is asked for it. Others have no such call.
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


class _Account:
    """What was left when the system was last asked, less all that has been granted since."""

    def __init__(self) -> None:
        self._left, self._expiry = 0.0, -math.inf

    def grants(self, amount: int) -> bool:
        """Whether this many more bytes can be had."""
        if amount > self._left or time.monotonic() > self._expiry:
            self._left = min(_allowances(), default=math.inf) - _SPARE
            self._expiry = time.monotonic() + min(_FRESH_SECONDS, self._left / _BYTES_PER_SECOND)
        if amount > self._left:
            return False
        self._left -= amount
        return True


grants = _Account().grants


def claim(amount: int = 0) -> None:
    """Raise MemoryError unless this many more bytes can be had, beyond those kept spare."""
    if grants(amount):
        return
    _give_back()
    if not grants(amount):
        raise MemoryError(f"{amount:,} more bytes may be needed")
