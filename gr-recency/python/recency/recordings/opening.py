"""Opens any recording: finds out what it is, and hands it to the reader of its format."""

import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import astuple
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, BinaryIO

from recency.bands.band import Band
from recency.errors import InputError
from recency.recordings.files import Files, find_files
from recency.recordings.hints import Hints, note_unused
from recency.recordings.identify import RAW, TEXT, Content, identify
from recency.recordings.iq import gnuradio_meta, portapack
from recency.recordings.iq.hopping import find_tunings, fit_dwell, hopping_source, stream_with_gaps
from recency.recordings.iq.layout import Layout
from recency.recordings.iq.names import name_facts
from recency.recordings.iq.recording import Recording, resolve
from recency.recordings.iq.streams import FileStream, PipeStream
from recency.recordings.text.stream import TextStream
from recency.recordings.text_formats import (
    as_scan,
    note_unused_by_levels,
    open_several,
    open_text,
)
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.stream import SampleStream
from recency.sensing.stream_source import StreamSource

if TYPE_CHECKING:
    from recency.recordings.sigmf.reader import Sigmf

_STANDARD_INPUT = Files(Path("/dev/stdin"))


def open_recording(
    paths: Sequence[str | Path], bands: Sequence[Band] | None, settings: Settings, hints: Hints
) -> Source:
    """Open one recording of any kind, or several IQ recordings or scans. "-" is standard input."""
    with ExitStack() as stack:
        try:
            named = _find(paths)
            looks = (_look_at(files, hints) for files in named)
            if len(named) > 1 and all(each and each.kind == TEXT for each in looks):
                return open_several(_one_by_one(named), bands, settings, hints)
            found = [each for files in named for each in _open(files, hints, stack)]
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
    return list(dict.fromkeys(files for each in found for files in each))


def stands_alone(files: Files, hints: Hints) -> bool:
    """Whether a file is a log or a table. Several IQ files or scans can be one recording."""
    if not (content := _look_at(files, hints)) or content.kind != TEXT:
        return bool(content and content.holds_levels)
    with files.data.open("rb") as file:
        return not as_scan(TextStream(file, content.name), None, hints)


def _look_at(files: Files, hints: Hints) -> Content | None:
    """What a lone file holds. A pipe is not looked at, which would take from it."""
    if files != Files(files.data) or not files.data.is_file():
        return None
    with io.FileIO(files.data) as raw:
        return _identify(str(files.data), raw, hints)


def _one_by_one(named: Sequence[Files]) -> Iterator[tuple[BinaryIO, str]]:
    """A week of scans is more files than may be open at once."""
    for files in named:
        with files.data.open("rb") as file:
            yield file, str(files.data)


def _identify(name: str, raw: io.FileIO, hints: Hints) -> Content:
    return identify(name, raw, bool(hints.format or name_facts(name).format))


def _open(files: Files, hints: Hints, stack: ExitStack) -> Sequence["Content | Layout | Sigmf"]:
    if files is _STANDARD_INPUT:
        if os.isatty(0):
            raise InputError("Standard input is a terminal. Pipe a recording in, or name a file.")
        name, raw = "standard input", io.FileIO(0, closefd=False)
    else:
        name, raw = str(files.data), stack.enter_context(io.FileIO(files.data))
    if files != Files(files.data):
        return [_described(files, stack.enter_context(io.BufferedReader(raw)))]
    content = _identify(name, raw, hints)
    if content.holds_levels:
        return [content]
    content = content.unpack(stack)
    if content.kind == RAW:
        facts = name_facts(re.sub(r"\.(gz|xz|bz2)$", "", name))
        return [Layout(name, content.file, [facts], head=content.pipe_head)]
    return list(_reader(content).read(content, stack))


def _reader(content: Content) -> ModuleType:
    return import_module(f"recency.recordings.{content.kind}")


def _described(files: Files, file: BinaryIO) -> "Layout | Sigmf":
    """Samples that another file describes."""
    name = str(files.data)
    if files.sigmf_meta:
        from recency.recordings.sigmf.metadata import load
        from recency.recordings.sigmf.reader import Sigmf

        return Sigmf(name, *load(files.sigmf_meta), file, 0, os.fstat(file.fileno()).st_size)
    if files.gnuradio_header:
        with files.gnuradio_header.open("rb") as header:
            return gnuradio_meta.meta_layout(name, file, header)
    assert files.portapack_notes
    return Layout(name, file, [portapack.notes_facts(files.portapack_notes), name_facts(name)])


def _source(
    found: Sequence["Content | Layout | Sigmf"],
    bands: Sequence[Band] | None,
    settings: Settings,
    hints: Hints,
) -> Source:
    recordings = []
    for each in found:
        if isinstance(each, Content):
            if len(found) > 1:
                raise InputError(f"{each.name} is a log or a trace, which is replayed by itself.")
            if each.kind == TEXT:
                return open_text(each.file, each.name, bands, settings, hints)
            note_unused_by_levels(each.name, "a sweep log", settings, hints, is_sweep_log=True)
            opened: Source = _reader(each).open_log(each, bands, settings, hints)
            return opened
        if each is found[0]:
            note_unused(each.name, "IQ", {"--ones": hints.ones, "--columns": hints.columns})
            note_unused(
                each.name, "IQ", {"--levels": hints.levels, "--first-column": hints.first_column}
            )
        if not isinstance(each, Layout) and len(found) == 1:
            from recency.recordings.sigmf.dwells import dwell_source, with_recorded_dwell

            settings = with_recorded_dwell(each, settings, hints)
            if source := dwell_source(each, bands, settings, hints):
                return source
        recordings.append(resolve(each if isinstance(each, Layout) else each.layout(hints), hints))
    return _iq_source(recordings, bands, settings)


def _iq_source(
    recordings: Sequence[Recording], bands: Sequence[Band] | None, settings: Settings
) -> Source:
    streams: list[SampleStream] = []
    for recording in recordings:
        tunings = find_tunings(recording)
        if len(tunings) > 1:
            if len(recordings) > 1:
                raise InputError(
                    f"{recording.name} changes frequency, so it is replayed by itself."
                )
            return hopping_source(recording, tunings, bands, settings)
        if len(tunings[0].visits) > 1:
            settings = settings if len(recordings) > 1 else fit_dwell(recording, tunings, settings)
            streams.append(stream_with_gaps(recording, tunings[0], settings))
        elif recording.seekable:
            streams.append(FileStream(recording, recording.segments, recording.name))
        else:
            streams.append(PipeStream(recording))
    source = StreamSource(streams, bands, settings)
    source.started = recordings[0].started
    return source
