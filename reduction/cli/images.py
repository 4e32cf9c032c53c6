"""Image files, in the format that a name asks for."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

from reduction.cli.terminal import write_file
from reduction.errors import ModelError, require

_FORMATS = ("png", "pdf", "svg")


def format_of(name: str) -> str:
    """The format of a file name. Fails early if Matplotlib is missing."""
    require("matplotlib", "--plot")
    kind = Path(name).suffix.lower().lstrip(".") or "png"
    if kind not in _FORMATS:
        raise ModelError(f"cannot draw {name}: the formats are {', '.join(_FORMATS)}")
    return kind


def write_image(name: str, figure: Any) -> None:
    """Save a Matplotlib figure."""
    image = io.BytesIO()
    figure.savefig(image, format=format_of(name), dpi=100)
    write_file(name, image.getvalue())
