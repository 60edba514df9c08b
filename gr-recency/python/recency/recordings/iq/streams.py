"""The samples of an IQ recording, from a file or from a pipe."""

import os
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from recency.detection.dwell import Samples
from recency.errors import InputError, RunError
from recency.recordings.iq.layout import Segment
from recency.recordings.iq.recording import Recording
from recency.sensing.stream import RawSamples, SampleStream


class FileStream(SampleStream):
    """Segments of a file, end to end. Nothing is mapped, so resident memory stays flat."""

    def __init__(self, recording: Recording, segments: Sequence[Segment], name: str) -> None:
        self._recording = recording
        self._segments = segments
        self._starts = [0, *accumulate(segment.size for segment in segments)]
        count = self._starts[-1] // recording.frame_size
        super().__init__(name, recording.rate_hz, segments[0].center_hz, count)

    def read(self, start: int, count: int) -> Samples:
        return self._recording.decode(self._frames(start, count))

    def read_raw(self, start: int, count: int) -> RawSamples:
        format_ = self._recording.format
        if self._recording.channels > 1 or not format_.is_plain:
            return super().read_raw(start, count)
        return np.frombuffer(self._frames(start, count), format_.dtype), format_.scale, format_.zero

    def _frames(self, start: int, count: int) -> bytes:
        size = self._recording.frame_size
        at, end = start * size, min((start + count) * size, self._starts[-1])
        pieces = []
        while at < end:
            number = bisect_right(self._starts, at) - 1
            length = min(end, self._starts[number + 1]) - at
            offset = self._segments[number].offset + at - self._starts[number]
            pieces.append(self._read_bytes(offset, length))
            at += length
        return b"".join(pieces)

    def time_s(self, sample: int) -> float:
        segment = self._segments[
            bisect_right(self._starts, sample * self._recording.frame_size) - 1
        ]
        return sample / self.rate_hz + segment.lost_s

    def _read_bytes(self, offset: int, length: int) -> bytes:
        try:
            data = os.pread(self._recording.file.fileno(), length, offset)
            while len(data) < length:  # One call gives 2 GB at most.
                more = os.pread(
                    self._recording.file.fileno(), length - len(data), offset + len(data)
                )
                if not more:
                    raise RunError(f"{self._recording.name} got shorter while it was being read.")
                data += more
        except OSError as error:
            raise RunError(f"Cannot read {self._recording.name}: {error.strerror}.") from error
        return data

    def close(self) -> None:
        self._recording.file.close()


class PipeStream(SampleStream):
    """The one segment of something that can only be read in order."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._segment = recording.segments[0]
        self._position = 0
        super().__init__(recording.name, recording.rate_hz, self._segment.center_hz, None)

    def read(self, start: int, count: int) -> Samples:
        offset, size, *_ = self._segment
        frame_size = self._recording.frame_size
        first = offset + start * frame_size
        end = min(first + count * frame_size, offset + size)
        data = self._recording.file.read(max(0, end - self._position))
        skipped, self._position = first - self._position, self._position + len(data)
        samples = self._recording.decode(data[skipped:] if skipped >= 0 else b"")
        if start == 0 and not len(samples):
            raise InputError(f"{self.name} holds no samples.")
        return samples

    def close(self) -> None:
        self._recording.file.close()
