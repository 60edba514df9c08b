"""Records a receiver's dwells as SigMF, a capture segment to a dwell."""

import io
import logging
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from datetime import datetime, timedelta, timezone
from pathlib import Path

import msgspec
import numpy as np

from recency import __version__
from recency.detection.dwell import Dwell
from recency.errors import InputError, RunError
from recency.outputs import cannot_write
from recency.recordings.sigmf import metadata
from recency.recordings.sigmf.files import DATA, META
from recency.sensing.receiver import Receiver

log = logging.getLogger(__name__)

_SAMPLE_BYTES = 8


class _GrowingFile:
    """A file that always ends in `tail`, and is put back as it was after a failed write."""

    def __init__(self, path: Path, tail: bytes, stack: ExitStack, resume: bool) -> None:
        self.path = path
        self._tail = tail
        try:
            self._file = stack.enter_context(io.FileIO(path, "r+" if resume else "w"))
            self.length = path.stat().st_size - len(tail) if resume else 0
        except OSError as error:
            raise cannot_write(path, error) from error

    def append(self, data: bytes | memoryview) -> None:
        """Put `data` before the tail, in one system call unless the disk is full."""
        rest = memoryview(bytes(data) + self._tail if self._tail else data)
        try:
            self._file.seek(self.length)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self.cut(self.length)
            raise cannot_write(self.path, error) from error
        self.length += len(data)

    def cut(self, length: int) -> None:
        """Go back to an earlier length. It needs no new room on the disk."""
        self.length = length
        with suppress(OSError):
            self._file.truncate(length + len(self._tail))
            self._file.seek(length)
            self._file.write(self._tail)


class Recorder(Receiver):
    """Passes on another receiver's dwells, and writes each one first.

    Samples are written before their capture and nothing is held back, so the files are a valid
    recording at every moment: killing the process loses at most the dwell in hand. No file is
    touched before the first dwell, so a run that is refused leaves an earlier recording whole.

    Args:
        resume: Add to an earlier recording of this name. If that has other bands or settings, it
            is kept, and this one is numbered: NAME-2, NAME-3 and so on.
    """

    def __init__(self, receiver: Receiver, name: Path, resume: bool = False) -> None:
        super().__init__(receiver.bands, receiver.tunings)
        self._receiver = receiver
        self.live = receiver.live
        self._name = name
        self._resume = resume
        self._origin: datetime | None = None
        self._surveying = False
        self._files = ExitStack()

    @staticmethod
    def files(name: Path) -> list[Path]:
        """The metadata file and the data file that a recording of this name has."""
        stem = str(name.with_suffix("") if name.suffix in (META, DATA, ".sigmf") else name)
        return [Path(stem + META), Path(stem + DATA)]

    def dwell(self, view: int, count: int) -> Dwell | None:
        try:
            dwell = self._receiver.dwell(view, count)
        finally:
            self.overflows = self._receiver.overflows
        if dwell is not None:
            self._write(dwell, count, survey=False)
        return dwell

    def expect(self, views: Sequence[int]) -> None:
        self._receiver.expect(views)

    def survey(
        self, count: int, dwells: int, views: Iterable[int] | None = None
    ) -> Iterator[Dwell]:
        for dwell in self._receiver.survey(count, dwells, views):
            self.overflows = self._receiver.overflows
            self._write(dwell, count, survey=True)
            yield dwell

    def _open(self, count: int) -> bool:
        """Start the files, and return whether they hold earlier dwells."""
        info = metadata.Global(
            datatype="cf32_le",
            version="1.2.0",
            sample_rate=float(self.tunings[0].rate_hz),
            recorder=f"gr-recency {__version__}",
            extensions=[metadata.Extension("recency", metadata.EXTENSION_VERSION, optional=True)],
            dwell_samples=count,
            bands=self.bands,
            views=self.tunings,
        )
        paths, number, adding = self.files(self._name), 1, False
        stem = paths[0].with_suffix("")
        while self._resume and any(map(Path.exists, paths)):
            if adding := _can_add_to(paths[0], paths[1], info):
                break
            number += 1
            paths = self.files(Path(f"{stem}-{number}"))
        if number > 1:
            log.warning(f"{stem} is a recording of another kind. This run goes to {stem}-{number}.")
        self._meta = _GrowingFile(paths[0], metadata.LAST_LINE, self._files, adding)
        self._data = _GrowingFile(paths[1], b"", self._files, adding)
        self._data.cut(self._data.length - self._data.length % _SAMPLE_BYTES)
        if not adding:
            self._meta.append(metadata.FIRST_LINE_START + _encode(info) + metadata.FIRST_LINE_END)
        return adding

    def _write(self, dwell: Dwell, count: int, survey: bool) -> None:
        separator = b",\n" if self._origin or self._open(count) else b"\n"
        if self._origin is None or survey != self._surveying:  # Time starts again after the survey.
            self._origin = datetime.now(timezone.utc) - timedelta(seconds=dwell.time_s)
            self._surveying = survey
        start = self._data.length
        capture = metadata.Capture(
            sample_start=start // _SAMPLE_BYTES,
            frequency=dwell.center_hz,
            datetime=f"{self._origin + timedelta(seconds=dwell.time_s):%Y-%m-%dT%H:%M:%S.%fZ}",
            view=dwell.view,
            sample_count=len(dwell.samples),
            time_s=dwell.time_s,
            hop_s=dwell.hop_s,
            survey=survey,
            overflows=self.overflows,
        )
        self._data.append(np.ascontiguousarray(dwell.samples, "<c8").view(np.uint8).data)
        try:
            self._meta.append(separator + _encode(capture))
        except RunError:
            self._data.cut(start)
            raise

    def progress(self) -> float | None:
        return self._receiver.progress()

    def interrupt(self) -> None:
        self._receiver.interrupt()

    def close(self) -> None:
        with self._files:
            self._receiver.close()


def _can_add_to(meta: Path, data: Path, info: metadata.Global) -> bool:
    """Whether a recording is as we left it, and has the same dwell, bands and tunings."""
    try:
        with meta.open("rb") as file:
            file.seek(-1 - len(metadata.LAST_LINE), io.SEEK_END)
            ends_well = file.read() == b"}" + metadata.LAST_LINE
        earlier, captures = metadata.load(meta)
        if not (ends_well and isinstance(captures, metadata.CaptureLines)):
            return False
        (last,) = deque(captures, maxlen=1)
        samples = (last.sample_start or 0) + (last.sample_count or 0)
        whole = data.stat().st_size >= samples * _SAMPLE_BYTES
    except (OSError, InputError):
        return False
    earlier.recorder = info.recorder
    return whole and earlier == info


def _encode(value: msgspec.Struct) -> bytes:
    return msgspec.json.encode(value, enc_hook=lambda number: number.item())  # NumPy's scalars.
