"""The command line's effects: its streams, a progress line, and files written whole."""

from __future__ import annotations

import os
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from reduction.errors import ModelError

QUIET_SECONDS = 2.0
"""Work that ends sooner shows no progress."""

_REDRAW_SECONDS = 0.1
"""A line that changes faster cannot be read."""


class ProgressLine:
    """A progress callback that rewrites one line of a terminal, once work has lasted a while."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._shown = stream, False
        self._start = time.monotonic()
        self._next = self._start + QUIET_SECONDS

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if now >= self._next and self._stream.isatty():
            self._next = now + _REDRAW_SECONDS
            self._shown = True
            line = f"\r{stage}: {done}/{total}, {now - self._start:.0f} s\x1b[K"
            print(line, end="", file=self._stream, flush=True)

    def say(self, message: str) -> None:
        """Print a line that stays."""
        self.__exit__()
        print(message, file=self._stream)

    def __enter__(self) -> ProgressLine:
        return self

    def __exit__(self, *failure: object) -> None:
        if self._shown:
            self._shown = False
            print("\r\x1b[K", end="", file=self._stream, flush=True)


@contextmanager
def aside() -> Iterator[None]:
    """Send whatever C code prints to standard error, as FLINT's last words when memory runs out."""
    try:
        saved = os.dup(1)
    except OSError:  # There is no standard output to keep clean.
        yield
        return
    try:
        with suppress(OSError):
            os.dup2(2, 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def check_writable(name: str, keep: str = "") -> None:
    """Refuse a bad output path before the work is done. `keep` is a file not to overwrite."""
    path = Path(name)
    if path.is_dir():
        raise ModelError(f"cannot write {name}: it is a directory")
    if not path.parent.is_dir():
        raise ModelError(f"cannot write {name}: there is no directory {path.parent}")
    if path.exists() and os.path.exists(keep) and path.samefile(keep):
        raise ModelError(f"cannot write {name}: it is the model file")
    if path.is_file():
        written = [path, path.resolve().parent]
    elif path.exists():
        written = [path]  # A device or a pipe, which is written in place.
    else:
        written = [path.resolve().parent]
    for needed in written:
        # The mode is looked at too, since `access` allows the superuser anything.
        may_write = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
        if not os.access(needed, os.W_OK) or not needed.stat().st_mode & may_write:
            raise ModelError(f"cannot write {name}: {needed} is read-only")


def write_file(name: str, data: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one as it was."""
    try:
        if os.path.exists(name) and not os.path.isfile(name):
            Path(name).write_bytes(data)  # A device or a pipe, which must not be replaced.
            return
        target = Path(name).resolve()
        draft = target.with_name(f".slowpde-{os.urandom(6).hex()}")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ModelError(f"cannot write {name}: {error.strerror}") from None
