"""Opens any recording: finds out what it is, and hands it to the reader of its format."""

import io
import logging
import os
import stat
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from recency.bands.band import Band
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.iq import gnuradio_meta, portapack, wav
from recency.recordings.iq.compressed import compression, decompressed
from recency.recordings.iq.files import Files, find_files
from recency.recordings.iq.hopping import find_tunings, hopping_source
from recency.recordings.iq.layout import Layout
from recency.recordings.iq.names import name_facts
from recency.recordings.iq.recording import Recording, settle
from recency.recordings.iq.streams import FileStream, PipeStream
from recency.recordings.pipes import HEAD_BYTES, Pipe
from recency.recordings.text.opening import looks_like_text, open_text
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.stream_source import StreamSource

if TYPE_CHECKING:
    from recency.recordings.sigmf.reader import Sigmf

log = logging.getLogger(__name__)

_STANDARD_INPUT = Files(Path("/dev/stdin"))
_NOT_READ = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Pipe it in from zstdcat",
    b"7z\xbc\xaf\x27\x1c": "a 7-Zip archive. Unpack it first",
    b"\x93NUMPY": "a NumPy file. Save the array with its tofile method",
    b"\x89PNG": "a picture, not a recording",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
    b"riff\x2e\x91\xcf\x11": "a Wave64 file. Convert it to WAV or RF64",
    b"RIFX": "a big-endian WAV file. Convert it to an ordinary one",
    b"fLaC": "a FLAC file. Convert it to WAV",
    b"BLUEEEEI": "a MIDAS Blue file. Convert it with sigmf_convert",
    b"BLUEIEEE": "a MIDAS Blue file. Convert it with sigmf_convert",
}


@dataclass(frozen=True)
class _Text:
    name: str
    stream: BinaryIO


def open_recording(
    paths: Sequence[str | Path], bands: Sequence[Band] | None, settings: Settings, hints: Hints
) -> Source:
    """Open one recording of any kind, or several IQ recordings. "-" is standard input."""
    with ExitStack() as stack:
        try:
            found = [each for files in _find(paths) for each in _open(files, hints, stack)]
            source = _source(found, bands, settings, hints)
        except OSError as error:
            name = error.filename or " ".join(map(str, paths))
            raise InputError(f"Cannot read {name}: {error.strerror or error}.") from error
        stack.pop_all()
    return source


def input_files(paths: Sequence[str | Path]) -> list[Path]:
    """Every file that a replay of `paths` reads. What is wrong with them is left for it to say."""
    found = [Path(path) for path in paths if str(path) != "-"]
    for path in paths:
        with suppress(InputError, OSError):
            found += [each for files in _find([path]) for each in astuple(files) if each]
    return list(dict.fromkeys(found))


def _find(paths: Sequence[str | Path]) -> list[Files]:
    """A pattern such as name.* gives both files of a pair, which are one recording."""
    if not paths:
        raise InputError("Name a recording, or - for standard input.")
    found = ([_STANDARD_INPUT] if str(path) == "-" else find_files(Path(path)) for path in paths)
    unique = dict.fromkeys(files for each in found for files in each)
    return list(unique)


def _open(files: Files, hints: Hints, stack: ExitStack) -> Sequence["_Text | Layout | Sigmf"]:
    if files is _STANDARD_INPUT:
        if os.isatty(0):
            raise InputError("Standard input is a terminal. Pipe a recording in, or name a file.")
        return [_open_pipe("standard input", io.FileIO(0, closefd=False), hints, stack)]
    name, raw = str(files.data), stack.enter_context(io.FileIO(files.data))
    status = os.fstat(raw.fileno())
    if not stat.S_ISREG(status.st_mode):
        return [_open_pipe(name, raw, hints, stack)]
    file = stack.enter_context(io.BufferedReader(raw))
    if files.sigmf_meta:
        from recency.recordings.sigmf.metadata import load
        from recency.recordings.sigmf.reader import Sigmf

        return [Sigmf(name, *load(files.sigmf_meta), file, 0, status.st_size)]
    if files.gnuradio_header:
        with files.gnuradio_header.open("rb") as header:
            return [gnuradio_meta.meta_layout(name, file, header)]
    if files.portapack_notes:
        return [
            Layout(name, file, [portapack.notes_facts(files.portapack_notes), name_facts(name)])
        ]
    head = _head(file)
    if not _is_text(name, head, hints) and (kind := compression(head)):
        unpacked = decompressed(name, file, kind, stack)
        file.close()
        return _by_content(name, unpacked, hints, stack)
    return _by_content(name, file, hints, stack)


def _head(file: BinaryIO) -> bytes:
    head = file.read(HEAD_BYTES)
    file.seek(0)
    return head


def _by_content(
    name: str, file: BinaryIO, hints: Hints, stack: ExitStack
) -> Sequence["_Text | Layout | Sigmf"]:
    head = _head(file)
    if wav.is_wav(head):
        return [wav.wav_layout(name, file, os.fstat(file.fileno()).st_size)]
    if gnuradio_meta.is_gnuradio_meta(head):
        return [gnuradio_meta.meta_layout(name, file)]
    if _is_archive(head):
        from recency.recordings.sigmf.archive import open_archive

        return open_archive(name, file, stack)
    if _is_text(name, head, hints):
        return [_Text(name, file)]
    return [_raw(name, file, head)]


def _open_pipe(name: str, raw: io.FileIO, hints: Hints, stack: ExitStack) -> "_Text | Layout":
    pipe = Pipe(raw)
    stream = stack.enter_context(pipe.buffered())
    if _is_text(name, pipe.head, hints):
        return _Text(name, stream)
    pipe.fill_head()
    head = pipe.head
    if wav.is_wav(head):
        return replace(wav.wav_layout(name, io.BytesIO(head), None), file=stream, head=head)
    if _is_archive(head) or compression(head) or gnuradio_meta.is_gnuradio_meta(head):
        raise InputError(
            f"{name} holds an archive, compressed samples or GNU Radio headers, which cannot be "
            "read from a pipe. Name the file instead."
        )
    return replace(_raw(name, stream, head), head=head)


def _is_archive(head: bytes) -> bool:
    return head[257:262] == b"ustar" or head.startswith(b"PK\x03\x04")


def _is_text(name: str, head: bytes, hints: Hints) -> bool:
    """Quiet 16-bit samples can pass for UTF-16, so there a stated sample format wins."""
    stated = hints.format or name_facts(name).format
    unmarked_utf16 = b"\0" in head[:64] and not head.startswith((b"\xff\xfe", b"\xfe\xff", b"\x1f"))
    return bool(head) and looks_like_text(head) and not (stated and unmarked_utf16)


def _raw(name: str, file: BinaryIO, head: bytes) -> Layout:
    if not head:
        raise InputError(f"{name} is empty.")
    for magic, what in _NOT_READ.items():
        if head.startswith(magic):
            raise InputError(f"{name} is {what}.")
    if name.lower().endswith((".wav", ".sigmf")) or compression(head):
        raise InputError(f"{name} does not start as its suffix says that it should. Is it damaged?")
    unpacked_name = name.removesuffix(".gz").removesuffix(".xz").removesuffix(".bz2")
    return Layout(name, file, [name_facts(unpacked_name)])


def _source(
    found: Sequence["_Text | Layout | Sigmf"],
    bands: Sequence[Band] | None,
    settings: Settings,
    hints: Hints,
) -> Source:
    recordings = []
    for each in found:
        if isinstance(each, _Text):
            if len(found) > 1:
                raise InputError(f"{each.name} is a log or a trace, which is replayed by itself.")
            _ignore(each.name, "text", {"--format": hints.format, "--channel": hints.channel})
            return open_text(each.stream, each.name, bands, settings, hints)
        if each is found[0]:
            _ignore(each.name, "IQ", {"--ones": hints.ones, "--columns": hints.columns})
        if not isinstance(each, Layout) and len(found) == 1:
            from recency.recordings.sigmf.dwells import dwell_source, with_recorded_dwell

            settings = with_recorded_dwell(each, settings, hints)
            if source := dwell_source(each, bands, settings, hints):
                return source
        recordings.append(settle(each if isinstance(each, Layout) else each.layout(hints), hints))
    return _iq_source(recordings, bands, settings)


def _ignore(name: str, kind: str, flags: dict[str, object]) -> None:
    for flag, value in flags.items():
        if value is not None:
            log.warning(f"{name} is {kind}, so {flag} means nothing and is ignored.")


def _iq_source(
    recordings: Sequence[Recording], bands: Sequence[Band] | None, settings: Settings
) -> Source:
    for recording in recordings:
        if len(tunings := find_tunings(recording)) > 1:
            if len(recordings) > 1:
                raise InputError(
                    f"{recording.name} changes frequency, so it is replayed by itself."
                )
            return hopping_source(recording, tunings, bands, settings)
    streams = [
        FileStream(each, each.segments, each.name) if each.seekable else PipeStream(each)
        for each in recordings
    ]
    return StreamSource(streams, bands, settings)
