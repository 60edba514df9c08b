"""Guards for the files that we write."""

import os
from collections.abc import Iterable
from pathlib import Path

from recency.errors import InputError, RunError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any work is done, an output that has no place or would overwrite an input."""
    taken = [(path, "is an input") for path in inputs if path is not None]
    for output in filter(None, outputs):
        if output.is_dir():
            raise InputError(f"{output} is a folder. Give a file name.")
        if not output.parent.is_dir():
            raise InputError(f"Cannot write {output}: there is no folder {output.parent}.")
        for path, role in taken:
            if _same(output, path):
                raise InputError(f"{output} {role} of this run. Give another name to write to.")
        taken.append((output, "is already an output"))


def _same(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.is_file() and one.samefile(other)
    return one.resolve() == other.resolve()


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file so that a crash or a full disk leaves the old one whole."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise cannot_write(path, error) from error


def cannot_write(path: Path, error: OSError) -> RunError:
    """The error to raise when writing fails."""
    return RunError(f"Cannot write {path}: {error.strerror or error}.")
