"""Guards for the files that we write."""

import glob
import os
import re
import shutil
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from recency.errors import InputError, RunError

_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(dev|proc/\w+)/fd/\d+")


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
    """Replace a file so that a crash or a full disk leaves the old one whole.

    A device, a pipe or standard output cannot be replaced, and is written to.
    """
    try:
        if _is_stream(path):
            with path.open("ab") as stream:
                stream.write(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise cannot_write(path, error) from error


def _is_stream(path: Path) -> bool:
    """/dev/stdout is one even where it leads to a regular file, which the shell has open."""
    names = [path, path.readlink()] if path.is_symlink() else [path]
    is_descriptor = any(_DESCRIPTOR.fullmatch(str(name)) for name in names)
    return is_descriptor or (path.exists() and not path.is_file())


def _replace(path: Path, data: bytes) -> None:
    _remove_old_drafts(path)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        try:
            _write_unnamed(draft, data)
        except (AttributeError, OSError):  # Not Linux, or a file system such as FAT or NFS.
            with draft.open("wb") as file:
                _write(file, data)
        with suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _write_unnamed(path: Path, data: bytes) -> None:
    """Name the file only once it is on the disk, so that a killed run leaves nothing behind."""
    with os.fdopen(os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb") as file:
        _write(file, data)
        # Any src_dir_fd makes Python call linkat, which can follow the link in /proc.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())


def _write(file: BinaryIO, data: bytes) -> None:
    file.write(data)
    file.flush()
    os.fsync(file.fileno())


@cache
def _remove_old_drafts(path: Path) -> None:
    """Once a run, remove the drafts of this file whose processes have died."""
    for draft in path.parent.glob(f".{glob.escape(path.name)}.*.tmp"):
        with suppress(ValueError, OverflowError, OSError):
            try:
                os.getpgid(int(draft.name[len(path.name) + 2 : -len(".tmp")]))
            except ProcessLookupError:
                draft.unlink()


def cannot_write(path: Path, error: OSError) -> RunError:
    """The error to raise when writing fails."""
    return RunError(f"Cannot write {path}: {error.strerror or error}.")
