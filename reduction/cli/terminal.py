"""The command line's two effects on the world: a progress line, and files written whole."""

from __future__ import annotations

import os
import shutil
import time
from pathlib import Path
from typing import TextIO

from reduction.errors import ModelError

QUIET_SECONDS = 2.0


class ProgressLine:
    """A progress callback that rewrites one line of a terminal, once work has lasted a while."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._shown = stream, False
        self._start = time.monotonic()
        self._next = self._start + QUIET_SECONDS

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if now >= self._next and self._stream.isatty():
            self._next, self._shown = now + 0.1, True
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


def check_writable(name: str, keep: str = "") -> None:
    """Refuse a bad output path before the work is done. `keep` is a file not to overwrite."""
    path = Path(name)
    if path.is_dir():
        raise ModelError(f"cannot write {name}: it is a directory")
    if not path.parent.is_dir():
        raise ModelError(f"cannot write {name}: there is no directory {path.parent}")
    if path.exists() and os.path.exists(keep) and path.samefile(keep):
        raise ModelError(f"cannot write {name}: it is the model file")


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
