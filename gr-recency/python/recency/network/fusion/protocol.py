"""The messages between a fusion centre and its nodes, each one frame of JSON.

The centre never speaks unasked except to assign. A node's heartbeat says which assignment it
holds, so every loss is mended by the next one. docs/fusion.md has the whole exchange.
"""

from collections.abc import Sequence
from typing import Annotated

import msgspec
import numpy as np
from msgspec import Meta, Struct

from recency.bands.band import Band
from recency.detection.bins import Floats
from recency.detection.reading import BUSY, FIELDS, PEAK_DB, Readings, rounded_db
from recency.network.sockets import Limits

VERSION = 1
HEARTBEAT_S = 1.0
MOST_SLOTS_AHEAD = 1024
MOST_VERDICTS = 128
LONGEST_NAME = 64
LIMITS = Limits(frame_bytes=2**20, queue=64, buffer_bytes=2**14)
"""Small buffers make live nodes drop reports when the centre is behind, rather than queue them."""

_ROW_BYTES = 4 * (1 + FIELDS)
_MOST_IN_VIEW = LIMITS.frame_bytes // (2 * _ROW_BYTES)
"""In a whole report. Base64 and the other keys take the second half of the frame."""

Count = Annotated[int, Meta(ge=0, le=2**53)]
Decibels = Annotated[float, Meta(ge=-1e6, le=1e6)]
SlotSeconds = Annotated[float, Meta(ge=1e-9, le=1e9)]
Name = Annotated[str, Meta(min_length=1, max_length=LONGEST_NAME)]


class NodeVerdict(Struct, array_like=True, frozen=True, gc=False):
    """One node's reading of the assigned band in one slot, at a time by that node's clock.

    Attributes:
        in_view: For each band that the slot shows, its number and its column of `Readings.table`,
            as little-endian 32-bit floats.
    """

    time_s: Annotated[float, Meta(ge=-1e12, le=1e12)]
    idle: bool | None
    power_db: Decibels | None = None
    floor_db: Decibels | None = None
    threshold_db: Decibels | None = None
    unsure: bool = False
    in_view: bytes = b""

    @classmethod
    def of(cls, readings: Readings, band: int, time_s: float) -> "NodeVerdict":
        """Rounded as a slot is, which halves the bytes."""
        reading = readings.of_band(band)
        rows = np.empty((len(readings.bands), 1 + FIELDS), "<f4")
        rows[:, 0], rows[:, 1:] = readings.bands, readings.table.T
        levels_db = reading.power_db, reading.floor_db, reading.threshold_db
        power, floor, threshold = map(rounded_db, levels_db)
        fields = reading.idle, power, floor, threshold, reading.unsure
        return cls(round(float(time_s), 9), *fields, rows.tobytes()[: _MOST_IN_VIEW * _ROW_BYTES])


def tables_of(verdicts: Sequence[NodeVerdict], band: int, band_count: int) -> Floats:
    """For each verdict, a table of all the bands. UNSURE is NaN for those that are not in view."""
    tables = np.full((len(verdicts), FIELDS, band_count), np.nan)
    counts = [len(each.in_view) // _ROW_BYTES for each in verdicts]
    whole = (each.in_view[: n * _ROW_BYTES] for each, n in zip(verdicts, counts, strict=True))
    rows = np.frombuffer(b"".join(whole), "<f4").reshape(-1, 1 + FIELDS)
    with np.errstate(invalid="ignore"):
        known = (rows[:, 0] >= 0) & (rows[:, 0] < band_count)
        owners = np.repeat(np.arange(len(verdicts)), np.array(counts, int))[known]
        tables[owners, :, rows[known, 0].astype(int)] = rows[known, 1:]
    own = [(v.idle, v.power_db, v.floor_db, v.threshold_db, v.unsure) for v in verdicts]
    tables[:, :PEAK_DB, band] = np.array(own, float).reshape(-1, PEAK_DB)
    tables[:, BUSY, band] = 1 - tables[:, BUSY, band]
    return tables


def most_verdicts(band_count: int) -> int:
    """How many verdicts fit in a report, whose frame must not be too large."""
    return max(1, min(MOST_VERDICTS, _MOST_IN_VIEW // band_count))


class _Message(Struct, tag_field="type", tag=str.lower, frozen=True):
    """Each subclass is the message of its name."""


class Heartbeat(_Message, frozen=True):
    """A node is alive, holds this assignment, and has played its recording up to `position`."""

    version: int
    assignment: Count | None = None
    until: Count | None = None
    position: Count = 0


class Join(_Message, frozen=True):
    """A node introduces itself. `unreported` is the first of its own slots that no centre has."""

    name: Name
    bands: Annotated[tuple[Band, ...], Meta(min_length=1)]
    live: bool
    slot_s: SlotSeconds | None = None
    unreported: Count = 0


class Report(_Message, frozen=True):
    """Verdicts for consecutive slots from `first`, or a live node's latest.

    `ended` says that the recording has no slot after these.
    """

    assignment: Count
    band: Count
    verdicts: Annotated[list[NodeVerdict], Meta(max_length=MOST_VERDICTS)]
    first: Count = 0
    ended: bool = False


class Leave(_Message, frozen=True):
    """A node is going, and need not be waited for."""


class Plan(_Message, frozen=True):
    """The centre does not know this node, and asks it to join. It names its bands, if any."""

    version: int
    bands: tuple[Band, ...] | None


class Assign(_Message, frozen=True, omit_defaults=True):
    """Sense `band`.

    A recording plays slots of `slot_s` from `first` to just before `until`. A live node sends at
    most one report for each `gap_s`.
    """

    assignment: Count
    band: Count
    first: Count = 0
    until: Count | None = None
    slot_s: SlotSeconds | None = None
    gap_s: Annotated[float, Meta(ge=0, le=3600)] = 0.0


class Refuse(_Message, frozen=True):
    """The node does not fit this network."""

    reason: Annotated[str, Meta(max_length=1000)]


class Dismiss(_Message, frozen=True):
    """The run is complete."""


FromNode = Heartbeat | Join | Report | Leave
FromCentre = Plan | Assign | Refuse | Dismiss
FROM_NODE: "msgspec.json.Decoder[FromNode]" = msgspec.json.Decoder(FromNode)
FROM_CENTRE: "msgspec.json.Decoder[FromCentre]" = msgspec.json.Decoder(FromCentre)


def shared(bands: Sequence[Band]) -> tuple[Band, ...]:
    """The bands without their noise floors, which hold for one receiver only."""
    return tuple(Band(band.center_hz, band.width_hz, band.name, band.snr_db) for band in bands)


def pace(centre_slot_s: float | None, node_slot_s: float | None) -> float:
    """How many of a node's slots pass in one of the centre's."""
    return centre_slot_s / node_slot_s if centre_slot_s and node_slot_s else 1.0
