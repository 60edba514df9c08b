"""The hops of a sweep, and what the tool that logged them means by its columns."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from recency.errors import InputError
from recency.recordings.sweep_rows import Rows
from recency.recordings.text_cells import number
from recency.recordings.text_stream import TextStream
from recency.sensing.bands import hertz
from recency.sensing.bins import Floats

MAX_SWEEP_BINS = 2**23
MAX_HOPS = 100_000

RTL_POWER, HACKRF_SWEEP, SOAPY_POWER = "rtl_power", "hackrf_sweep", "soapy_power"

_SURVEYED_SWEEPS = 3
_RTL_POWER_BUFFER = 8192
_HACKRF_ROW_HZ = 5e6
_WELCH_GAIN = 1.9


@dataclass(frozen=True)
class Hop:
    """One row of every sweep.

    Attributes:
        count: The levels in the row.
        levels_db: Those of its first appearance.
    """

    low_hz: float
    high_hz: float
    step_hz: float
    samples: float
    count: int
    levels_db: Floats

    @property
    def implied(self) -> int:
        """The bins that fit between the row's edges."""
        return max(1, round((self.high_hz - self.low_hz) / self.step_hz))

    @property
    def tool(self) -> str:
        """The program whose layout the row has."""
        quarter = abs(self.samples - 4 * self.implied) <= 4
        if quarter and self.high_hz - self.low_hz == _HACKRF_ROW_HZ:
            return HACKRF_SWEEP
        return RTL_POWER if self.count > self.implied else SOAPY_POWER

    @property
    def bins(self) -> int:
        """The levels that are bins. rtl_power writes its last one twice."""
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
        if self.tool == RTL_POWER:
            looks = self.samples * (_RTL_POWER_BUFFER if self.bins == 1 else 1)
        else:
            looks = 1.0 if self.tool == HACKRF_SWEEP else _WELCH_GAIN * self.samples / self.bins
        return min(looks, 1e6) if looks > 1 else 1.0


def survey(text: TextStream, batches: Iterable[Rows]) -> list[Hop]:
    """Find the hops, by frequency, from the start of a log.

    A file's first sweeps are all used, in case the very first lacks a row. A pipe is kept waiting
    only until a hop comes again.
    """
    hops: dict[float, Hop] = {}
    rows_seen = bins = 0
    first_stamp: list[str] = []
    last_stamp: list[str] = []
    for rows in batches:
        for row, head in enumerate(rows.heads().tolist()):
            low_hz = head[0]
            if low_hz not in hops and (hop := _hop(rows, row, head, hops)):
                if (
                    len(hops) == 1
                    and rows_seen > 2
                    and rows.stamp(row) == first_stamp != last_stamp
                ):
                    raise InputError(
                        f"The rows of {text.name} are sorted by frequency. Sort them by date and "
                        "time, so that those of each sweep are together."
                    )
                hops[low_hz] = hop
                bins = max(bins, hop.count)
                _check_size(text.name, len(hops), bins)
            if len(hops) == 1:
                last_stamp = rows.stamp(row)
                first_stamp = first_stamp or last_stamp
            rows_seen += 1
            if text.size is None and rows_seen > len(hops):
                return _checked(text.name, hops)
        if rows_seen > _SURVEYED_SWEEPS * len(hops):
            break
    return _checked(text.name, hops)


def _hop(rows: Rows, row: int, head: list[float], known: dict[float, Hop]) -> Hop | None:
    """A new hop, unless its row is damaged or comes from a run with other settings."""
    low_hz, high_hz, step_hz, samples = head
    first = next(iter(known.values()), None)
    if not (0 <= low_hz < high_hz < 1e13 and (high_hz - low_hz) / 1e9 < step_hz < 1e13):
        return None
    if first and abs(step_hz - first.step_hz) > 0.01 * first.step_hz:
        return None
    written = rows.cells(row)[-rows.counts[row] :]
    while written and (not written[-1].strip() or number(written[-1]) is None):
        written.pop()
    hop = Hop(low_hz, high_hz, step_hz, samples, len(written), rows.levels_db(row).copy())
    if rows.block.unended and hop.count < hop.implied:
        return None
    # Empty cells at the end of a row are missing readings, or else a spreadsheet's padding.
    return replace(hop, count=max(hop.count, min(hop.implied, int(rows.counts[row]))))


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
