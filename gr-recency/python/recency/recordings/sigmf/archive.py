"""SigMF archives. Members are read where they lie, so their names never become paths."""

import posixpath
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

from recency.errors import InputError, RecencyError
from recency.recordings.identify import Content, pieces, spool
from recency.recordings.iq.format import SampleFormat
from recency.recordings.iq.layout import Layout, Segment
from recency.recordings.iq.names import name_facts
from recency.recordings.sigmf.files import DATA, META, bare_name
from recency.recordings.sigmf.metadata import MAX_METADATA_BYTES, loads
from recency.recordings.sigmf.reader import MAX_RECORDINGS, Sigmf

MAX_MEMBERS = 1000

_Members = Mapping[str, tuple[int, int]]
"""The offset and size of each regular file."""

# What the standard library raises for a damaged archive. RuntimeError means a password.
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, EOFError, OSError),
    *(ValueError, LookupError, OverflowError, MemoryError, RuntimeError),
)


def read(content: Content, stack: ExitStack) -> Sequence[Sigmf | Layout]:
    """The recordings in a tar or zip file, in the order of their names."""
    name, file = content.name, content.file
    try:
        if file.read(2) == b"PK" and zipfile.is_zipfile(file):
            packed, file = file, stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            members = _unzip(name, packed, file)
        else:
            members = _tar_members(name, file)
    except RecencyError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is a damaged archive ({error}).") from error
    if name.endswith(".coco") and len(members) == 1:  # URH's own: one unnamed file of cf32.
        facts = replace(name_facts(name), format=SampleFormat("f", 32))
        return [Layout(name, file, [facts], [Segment(*span) for span in members.values()])]
    metas = _metadata_names(name, list(members))
    if sum(members[meta][1] for meta in metas) > MAX_METADATA_BYTES:
        raise InputError(f"{name} is over the limit of {MAX_METADATA_BYTES >> 20} MiB of metadata.")
    return [_recording(name, file, members, meta, len(metas) == 1) for meta in metas]


def _metadata_names(name: str, members: list[str]) -> list[str]:
    # macOS adds a "._" twin for each file.
    metas = [m for m in members if m.endswith(META) and not posixpath.basename(m).startswith("._")]
    if not metas:
        raise InputError(
            f"{name} is an archive with no {META} file in it. Unpack it, or if it is a "
            "spreadsheet, save it as CSV."
        )
    if len(metas) > MAX_RECORDINGS:
        raise InputError(f"{name} is over the limit of {MAX_RECORDINGS} recordings.")
    return sorted(metas)


def _check_count(name: str, count: int) -> None:
    if count > MAX_MEMBERS:
        raise InputError(f"{name} is over the limit of {MAX_MEMBERS:,} members.")


def _tar_members(name: str, file: BinaryIO) -> _Members:
    file.seek(0)
    with tarfile.open(fileobj=file, mode="r:") as archive:
        members = list(islice(archive, MAX_MEMBERS + 1))
    _check_count(name, len(members))
    plain = (each for each in members if each.isreg() and not each.issparse() and each.size >= 0)
    return {member.name: (member.offset_data, member.size) for member in plain}


def _unzip(name: str, packed: BinaryIO, target: BinaryIO) -> _Members:
    members = {}
    with zipfile.ZipFile(packed) as archive:
        _check_count(name, len(archive.infolist()))
        _metadata_names(name, archive.namelist())
        for member in archive.infolist():
            offset = target.tell()
            with archive.open(member) as source:
                spool(name, pieces(source), target)
            members[member.filename] = offset, target.tell() - offset
    return members


def _recording(name: str, file: BinaryIO, members: _Members, meta: str, alone: bool) -> Sigmf:
    offset, size = members[meta]
    file.seek(offset)
    info, captures = loads(f"{meta} in {name}", file.read(size))
    data = meta.removesuffix(META) + DATA
    if info.dataset:
        named = posixpath.join(posixpath.dirname(meta), bare_name(name, info.dataset))
        data = named if named in members else data
    if data not in members:
        raise InputError(f"{name} holds {meta} but not its samples, as a regular file.")
    label = name if alone else f"{name}:{posixpath.basename(meta).removesuffix(META)}"
    return Sigmf(label, info, captures, file, *members[data])
