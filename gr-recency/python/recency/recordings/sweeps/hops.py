"""The hops of a sweep, and what the tool that logged them means by its columns."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from recency.bands.band import hertz
from recency.errors import InputError
from recency.recordings.sweeps.rows import (
    HACKRF_SWEEP,
    HEAD_CELLS,
    KEENERD,
    RTL_POWER,
    SOAPY_POWER,
    Levels,
    Rows,
)
from recency.recordings.text.cells import number
from recency.recordings.text.stream import Feed

MAX_SWEEP_BINS = 2**23
MAX_HOPS = 100_000
HACKRF_ROW_HZ = 5e6
SAME_STEP = 0.01
"""Steps within this share of each other are one."""

_SPARE_SWEEPS = 2
_MOST_PEEKED_LEVELS = 2**25
_RTL_POWER_BUFFER = 8192  # The samples in each of its reads.
_WELCH_GAIN = 1.9  # Hann windows that overlap by half give this many independent FFTs for one.


@dataclass(frozen=True)
class Hop:
    """One row of every sweep.

    Attributes:
        count: The levels in the row.
        levels: Those of its first appearance.
        writer: The program that wrote it if it has no spare level, going by its form or spelling.
    """

    low_hz: float
    high_hz: float
    step_hz: float
    samples: float
    count: int
    levels: Levels
    writer: str

    @property
    def implied(self) -> int:
        """The bins that fit between the row's edges."""
        return max(1, round((self.high_hz - self.low_hz) / self.step_hz))

    @property
    def tool(self) -> str:
        """The program whose layout the row has."""
        quarter = abs(self.samples - 4 * self.implied) <= 4
        if quarter and self.high_hz - self.low_hz == HACKRF_ROW_HZ:
            return HACKRF_SWEEP
        return RTL_POWER if self.count > self.implied else self.writer

    @property
    def bins(self) -> int:
        """The levels that are bins. Osmocom's rtl_power writes its last one twice."""
        return self.count - 1 if self.tool == RTL_POWER else min(self.count, self.implied)

    @property
    def first_hz(self) -> float:
        """The centre of the first bin.

        rtl_power and soapy_power give it as hz_low, though a crop can leave rtl_power one bin more
        than its edges say. For hackrf_sweep, and for a hop of one bin, hz_low is an edge.
        """
        if self.tool == HACKRF_SWEEP or self.bins == 1:
            return self.low_hz + self.step_hz / 2
        extra = max(0, self.bins - self.implied)
        # The nudge keeps a bin that sits on a band's low edge inside that band, despite rounding.
        return self.low_hz + (0.02 - extra / 2) * self.step_hz

    @property
    def looks(self) -> float:
        """The periodograms behind each level, going by the samples column.

        rtl_power counts FFTs there, or whole buffers when a hop is one bin. hackrf_sweep gives the
        size of its one FFT. soapy_power counts samples, which it cuts into half-overlapping FFTs.
        """
        if self.tool in (RTL_POWER, KEENERD):
            looks = self.samples * (_RTL_POWER_BUFFER if self.bins == 1 else 1)
        else:
            looks = 1.0 if self.tool == HACKRF_SWEEP else _WELCH_GAIN * self.samples / self.bins
        return min(looks, 1e6) if looks > 1 else 1.0


def find_hops(text: Feed, batches: Iterable[Rows]) -> list[Hop]:
    """Find the hops, by frequency, from the start of a log.

    Several sweeps are used, in case the very first lacks a row. But a pipe is kept waiting only
    until a hop comes again, unless there is a gap between the hops.
    """
    hops: dict[float, Hop] = {}
    opening_stamps: list[list[str]] = []
    repeats = bins = peeked = 0
    for rows in batches:
        for row, head in enumerate(rows.heads.tolist()):
            if head[0] in hops:
                repeats += 1
            elif hop := _hop(rows, row, head, hops, repeats > 0):
                if len(hops) == 1 and repeats > 1:
                    _check_order(text.name, opening_stamps, rows.stamp(row))
                hops[hop.low_hz] = hop
                bins = max(bins, hop.count)
                _check_size(text.name, len(hops), bins)
            if len(hops) == 1:
                opening_stamps[1:] = [rows.stamp(row)]
            if text.size is None and repeats == 1 and len(spans_hz(hops.values())) == 1:
                return _checked(text.name, hops)
        if repeats > _SPARE_SWEEPS * len(hops):
            break
        if (peeked := peeked + len(rows.levels)) > _MOST_PEEKED_LEVELS:
            raise InputError(
                f"No sweep ends in the first {_MOST_PEEKED_LEVELS:,} levels of {text.name}, which "
                "is the limit. Is this a sweep log?"
            )
    return _checked(text.name, hops)


def spans_hz(hops: Iterable[Hop]) -> list[tuple[float, float]]:
    """The edges of each unbroken range that the hops cover."""
    spans: list[tuple[float, float]] = []
    for low_hz, high_hz in sorted((hop.low_hz, hop.high_hz) for hop in hops):
        if spans and low_hz <= spans[-1][1] + (high_hz - low_hz) / 2:
            spans[-1] = (spans[-1][0], max(spans[-1][1], high_hz))
        else:
            spans.append((low_hz, high_hz))
    return spans


def _check_order(name: str, opening_stamps: list[list[str]], stamp: list[str]) -> None:
    """Refuse a second hop that goes back to the start, after many rows of the first alone."""
    if stamp == opening_stamps[0] != opening_stamps[-1]:
        raise InputError(
            f"The rows of {name} are sorted by frequency. Sort them by date and time, so that "
            "those of each sweep are together."
        )


def _hop(
    rows: Rows, row: int, head: list[float], known: dict[float, Hop], late: bool
) -> Hop | None:
    """A new hop, unless its row is damaged or comes from a run with other settings.

    keenerd's rtl_power can sweep several ranges, each with its own step. They all come within the
    first sweep, so a new step that is `late` is another run's.
    """
    low_hz, high_hz, step_hz, samples = head
    if not (0 <= low_hz < high_hz < 1e13 and (high_hz - low_hz) / 1e9 < step_hz < 1e13):
        return None
    count, writer = int(rows.counts[row]), rows.tool or SOAPY_POWER
    if rows.cells:
        cells = rows.cells(row)[: HEAD_CELLS + count]
        while count and (not cells[-1].strip() or number(cells[-1]) is None):
            count = len(cells := cells[:-1]) - HEAD_CELLS
        # keenerd's writes its edges and step as integers, and its levels in a few digits.
        integers = all(cell.strip(' "').isdigit() for cell in cells[:3])
        if integers and all(
            len(cell.strip(' "-0.,').partition("e")[0]) <= 6 for cell in cells[4:36]
        ):
            writer = KEENERD
    hop = Hop(low_hz, high_hz, step_hz, samples, count, rows.row_levels(row).copy(), writer)
    first = next(iter(known.values()), hop)
    if rows.unended and (hop.count < hop.implied or (not rows.cells and hop.count < first.count)):
        return None
    if abs(step_hz - first.step_hz) > SAME_STEP * first.step_hz:
        others = (each for each in known.values() if each.step_hz != step_hz)
        new = late and all(each.step_hz != step_hz for each in known.values())
        if new or not _is_sound(hop) or any(_overlap(hop, each) for each in others):
            return None
    # Empty cells at the end of a row are missing readings, or else a spreadsheet's padding.
    return replace(hop, count=max(hop.count, min(hop.implied, int(rows.counts[row]))))


def _overlap(one: Hop, other: Hop) -> bool:
    shared_hz = min(one.high_hz, other.high_hz) - max(one.low_hz, other.low_hz)
    return shared_hz >= min(one.high_hz - one.low_hz, other.high_hz - other.low_hz) / 2


def _check_size(name: str, hops: int, bins: int) -> None:
    if hops > MAX_HOPS or hops * bins > MAX_SWEEP_BINS:
        raise InputError(
            f"A sweep in {name} is beyond the limit of {MAX_HOPS:,} hops or {MAX_SWEEP_BINS:,} "
            "bins. Log a narrower range, or wider bins."
        )


def _checked(name: str, found: dict[float, Hop]) -> list[Hop]:
    """Give each hop the count of the sound rows of its width, in case its own first was damaged."""
    if not found:
        raise InputError(f"{name} holds no whole row of a sweep.")
    hops = sorted(found.values(), key=lambda hop: hop.low_hz)
    counts: dict[int, int] = {}
    for hop in filter(_is_sound, hops):
        counts[hop.implied] = max(hop.count, counts.get(hop.implied, 0))
    if not counts:
        hop = hops[0]
        cure = "Were decimal commas saved between commas?" if hop.count > hop.implied else ""
        raise InputError(
            f"The row for {hertz(hop.low_hz)} in {name} has {hop.count:,} levels, but its edges "
            f"and step of {hertz(hop.step_hz)} make {hop.implied:,}. {cure or 'Is it cut short?'}"
        )
    hops = [replace(hop, count=counts[hop.implied]) for hop in hops if hop.implied in counts]
    _check_size(name, len(hops), max(counts.values()))
    return hops


def _is_sound(hop: Hop) -> bool:
    # The step is logged to 0.01 Hz, which blurs the count of very narrow bins.
    blur = hop.implied * 0.005 / hop.step_hz
    return hop.count > 0 and -1 - blur <= hop.count - hop.implied <= 3 + blur
