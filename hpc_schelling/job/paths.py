"""Paths, read as a shell would read them."""

import os
from pathlib import Path
from typing import Any

from hpc_schelling.errors import InputError


def as_path(given: Any, folder: Path = Path()) -> Path:
    """With ~ and $NAME filled in, unless a file has that very name. It may be in `folder`."""
    try:
        text = os.fsdecode(given)
    except TypeError:
        raise InputError(f"a path is needed, not {type(given).__name__}") from None
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not a path; write . for the current folder")
    # The os.path functions never raise, and leave alone what they cannot fill in.
    if os.path.lexists(folder / text):
        return folder / text
    return folder / os.path.expandvars(os.path.expanduser(text))  # noqa: PTH111
