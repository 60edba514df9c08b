"""Reads the slot log that `slot_log` writes, a line at a time."""

import io
import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, TypeVar

import msgspec

from recency.bands.band import Band
from recency.errors import InputError
from recency.occupancy.tally import Tally
from recency.recordings.text.stream import TextStream
from recency.runfiles.slot_log import FORMAT, VERSION
from recency.sensing.results import Summary
from recency.textfiles import check_version

log = logging.getLogger(__name__)

MAX_BANDS = 2**16
_PATIENCE_LINES = 20
"""A file that starts with this many lines that are not a log's is something else."""

_Level = Annotated[float, msgspec.Meta(ge=-1000, le=1000)]
_Count = Annotated[int, msgspec.Meta(ge=0, le=2**53)]
_Share = Annotated[float, msgspec.Meta(ge=-1e-6, le=1 + 1e-6)]
_T = TypeVar("_T")


class LoggedSlot(msgspec.Struct, frozen=True):
    """A slot's line. `idle` is None where there was no reading."""

    slot: int
    band: Annotated[int, msgspec.Meta(ge=0, lt=MAX_BANDS)]
    idle: bool | None
    reward: Annotated[float, msgspec.Meta(ge=0, le=1)] | None
    time_s: Annotated[float, msgspec.Meta(ge=-1e12, le=1e12)] | None = None
    center_hz: float | None = None
    power_db: _Level | None = None
    floor_db: _Level | None = None
    threshold_db: _Level | None = None
    unsure: bool = False
    held_band: Annotated[int, msgspec.Meta(ge=0, lt=MAX_BANDS)] | None = None


@dataclass(frozen=True)
class Reported:
    """What the user's link achieved on a band in an earlier slot."""

    for_slot: int
    band: Annotated[int, msgspec.Meta(ge=0, lt=MAX_BANDS)]
    reward: Annotated[float, msgspec.Meta(ge=0, le=1)]


@dataclass(frozen=True)
class Opening:
    """The line that each run starts with."""

    bands: Annotated[tuple[Band, ...], msgspec.Meta(max_length=MAX_BANDS)]
    program: str | None = None
    started: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    version: int = VERSION


@dataclass(frozen=True)
class _BandAtTheEnd:
    excluded: bool = False
    sensed: _Count = 0
    no_reading: _Count = 0
    idle_fraction: _Share | None = None
    mean_reward: _Share | None = None

    def tally(self) -> Tally:
        """The counts that these means came from."""
        judged = max(self.sensed - self.no_reading, 0)
        idle, reward_sum = (judged * (mean or 0) for mean in (self.idle_fraction, self.mean_reward))
        return Tally(self.sensed, self.no_reading, round(idle), reward_sum)


@dataclass(frozen=True)
class Closing:
    """What a summary line adds to the slots.

    Attributes:
        summary: The whole of it, from version 2 on.
        interim: The run went on. A killed run has only these.
    """

    bands: tuple[_BandAtTheEnd, ...] = ()
    retunes: int = 0
    overflows: int = 0
    summary: Summary | None = None
    interim: bool = False


Entry = Opening | LoggedSlot | Reported | Closing


class SlotLogReader:
    """Iterate over it for the entries of a log, which may be compressed. "-" is standard input.

    Attributes:
        damaged: The number of lines that were passed over.
    """

    def __init__(self, path: str) -> None:
        self._path = path
        self.name = "standard input" if path == "-" else path
        self.damaged = 0
        self._slot_decoder = msgspec.json.Decoder(LoggedSlot, strict=False)

    def __iter__(self) -> Iterator[Entry]:
        read, first_fault = 0, ""
        for number, line in self._lines():
            try:
                entry = self._parse(line)
            except (msgspec.DecodeError, RecursionError) as error:
                self.damaged += 1
                first_fault = first_fault or f"line {number}: {error}"
                if not read and self.damaged == _PATIENCE_LINES:
                    break
                continue
            if entry:
                read += 1
                yield entry
        if not read:
            cause = f"is not a slot log ({first_fault})" if first_fault else "holds no slots"
            raise InputError(f"{self.name} {cause}. Write one with --log on replay or sense.")
        if self.damaged:
            lines = f"{self.damaged:,} damaged line{'s' * (self.damaged > 1)}"
            log.warning(f"Left out {lines} of {self.name} ({first_fault}).")

    def _parse(self, line: str) -> Entry | None:
        """None for a blank line, or for a kind of line that a later release has added."""
        line = line.strip("\ufeff\0\x1a \t\n")
        if not line:
            return None
        try:
            return self._slot_decoder.decode(line)
        except msgspec.ValidationError:
            fields = msgspec.json.decode(line, type=dict[str, Any])
            if "slot" in fields:
                raise
        if fields.get("format") == FORMAT:
            check_version(self.name, fields.get("version"), VERSION)
            return _convert(fields, Opening)
        if "for_slot" in fields:
            return _convert(fields, Reported)
        key = next((key for key in ("summary", "so_far") if key in fields), None)
        if key is None:
            return None
        closing = _convert(fields[key], Closing)
        summary = _convert(fields[key], Summary) if "ranking" in fields[key] else None
        if summary and not _is_sound(summary):
            raise msgspec.ValidationError("The summary names a band that it does not hold")
        return replace(closing, summary=summary, interim=key == "so_far")

    def _lines(self) -> Iterator[tuple[int, str]]:
        if self._path == "-" and os.isatty(0):
            raise InputError("Standard input is a terminal. Pipe a log in, or name a file.")
        try:
            raw = io.FileIO(0, closefd=False) if self._path == "-" else io.FileIO(self._path)
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror or error}.") from error
        with io.BufferedReader(raw) as file:
            try:
                for block in TextStream(file, self.name).blocks():
                    yield from block.lines()
            except InputError as error:
                log.warning(f"{error} It is read only up to there.")


def _is_sound(summary: Summary) -> bool:
    named = {summary.best_band, summary.held_band, summary.current_band, *summary.tied}
    read = {band.band for band in summary.bands if band.occupancy is not None}
    numbers = [band.band for band in summary.bands]
    in_order = numbers == list(range(len(numbers)))
    return in_order and named <= {None, *numbers} and read >= {*summary.ranking}


def _convert(fields: object, kind: type[_T]) -> _T:
    try:
        return msgspec.convert(fields, kind, strict=False)
    except InputError as error:
        raise msgspec.ValidationError(str(error)) from None
