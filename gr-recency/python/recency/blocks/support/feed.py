"""Readings from a stream that is pushed at us, by a source block that is not ours."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recency.bands.band import Band
from recency.detection.dwell import Dwell, Samples, Tuning
from recency.sensing.receiver import Receiver
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.settings import Settings

_FINGERPRINT_SAMPLES = 64
_FINGERPRINTS_KEPT = 256


@dataclass(frozen=True)
class Retuning:
    """How to move the source, and how far to mistrust its samples.

    Attributes:
        discard: Samples to drop after a tune, beyond those that wait in our own input.
        most_backlog: With more samples than this waiting, skip ahead, to keep verdicts current.
        transfer: The length of the driver's buffers, if it may deliver an old one again.
    """

    tune: Callable[[float], None]
    discard: int
    most_backlog: int
    transfer: int | None = None


class FedSource(ReceiverSource):
    """Cuts dwells from a stream. `feed` it until it is `ready`, and then `advance`.

    Args:
        retuning: None if the stream shows every band, and none of it is to be dropped.
    """

    def __init__(
        self,
        bands: Sequence[Band],
        tunings: Sequence[Tuning],
        settings: Settings,
        retuning: Retuning | None,
    ) -> None:
        self._cut = _CutDwells(bands, tunings)
        super().__init__(self._cut, settings, settling=not retuning)
        self._retuning = retuning
        self._repeats = _Repeats(retuning.transfer) if retuning and retuning.transfer else None
        if not retuning:
            self._unsurveyed.clear()
        self._tuned = None if retuning else 0
        self._pieces: list[Samples] = []
        self._missing = self._count
        self._position = 0
        self._between_dwells = False
        self._fresh_from: int | None = 0
        self._tuned_at: int | None = None
        self._origin_s: float | None = None

    @property
    def ready(self) -> bool:
        """Whether a dwell waits for `advance`."""
        return bool(self._cut.dwells) and not self._unsurveyed

    def feed(self, samples: Samples, band: int) -> int:
        """Work towards a dwell that shows `band`. Return how many of the samples were used.

        Args:
            samples: All that wait in the input. They are counted as stale after a tune, so they
                must be looked up anew for each call.
        """
        view = self._unsurveyed[0] if self._unsurveyed else self._view_for(band, self._tuned)
        if self._retuning and view != self._tuned:
            self._retuning.tune(self._cut.tunings[view].center_hz)
            self._tuned, self._tuned_at, self._fresh_from = view, self._position, None
            return 0
        if self._retuning:
            samples = self._vet(samples, self._retuning)
        stale = (self._fresh_from or 0) - self._position
        used = min(len(samples), stale if stale > 0 else self._missing)
        self._position += used
        if stale > 0:
            self._pieces, self._missing = [], self._count
        else:
            self._gather(samples[:used], view)
        return used

    def restart(self) -> None:
        """The flowgraph starts anew: GNU Radio has emptied its buffers, and a radio its queue."""
        if self._retuning:
            self._tuned = None
            self._position += -self._position % (self._retuning.transfer or 1)

    def _vet(self, samples: Samples, retuning: Retuning) -> Samples:
        """Move `_fresh_from` past whatever cannot be trusted. Return the samples that were seen."""
        end = self._position + len(samples)
        if self._fresh_from is None:
            self._fresh_from = end + retuning.discard
        elif len(samples) > retuning.most_backlog and self._between_dwells:
            self._fresh_from = max(self._fresh_from, end - retuning.most_backlog // 2)
        self._between_dwells = False  # One skip a dwell, or a fast source would starve us.
        if not self._repeats:
            return samples
        left = self._repeats.length - self._position % self._repeats.length
        if self._repeats.is_repeat(self._position, samples):
            self._fresh_from = max(self._fresh_from, self._position + left)
        return samples[:left]

    def _gather(self, piece: Samples, view: int) -> None:
        self._pieces.append(piece.copy())
        self._missing -= len(piece)
        if self._missing:
            return
        tuning, start = self._cut.tunings[view], self._position - self._count
        hop_s = None if self._tuned_at is None else (start - self._tuned_at) / tuning.rate_hz
        samples, time_s = np.concatenate(self._pieces), start / tuning.rate_hz
        self._pieces, self._missing, self._tuned_at = [], self._count, None
        self._between_dwells = True
        self._take(Dwell(samples, view, tuning.center_hz, tuning.rate_hz, time_s, hop_s))

    def _take(self, dwell: Dwell) -> None:
        if self._unsurveyed:
            self._take_surveyed(dwell)
            return
        if self._origin_s is None:
            self._origin_s = dwell.time_s
        self._cut.dwells.append(replace(dwell, time_s=dwell.time_s - self._origin_s))


class _CutDwells(Receiver):
    """Hands over the dwells that FedSource has cut."""

    def __init__(self, bands: Sequence[Band], tunings: Sequence[Tuning]) -> None:
        super().__init__(bands, tunings)
        self.dwells: deque[Dwell] = deque()

    def dwell(self, view: int, count: int) -> Dwell:
        return self.dwells.popleft()

    def survey(
        self, count: int, dwells: int, views: Iterable[int] | None = None
    ) -> Iterator[Dwell]:
        """FedSource has made the survey already, as the samples came."""
        return iter(())


class _Repeats:
    """Spots a driver's buffer that has been delivered before.

    When a transfer arrives during a read, SoapyHackRF skips a place in its ring, and later
    delivers what was left there one or more laps ago. No discard time covers that.
    """

    def __init__(self, length: int) -> None:
        self.length = length
        self._seen: deque[bytes] = deque(maxlen=_FINGERPRINTS_KEPT)

    def is_repeat(self, position: int, samples: Samples) -> bool:
        """Call it once as each buffer begins."""
        head = samples[:_FINGERPRINT_SAMPLES]
        # Constant samples say nothing of their age, and the detector gives them no verdict.
        if position % self.length or (head == head[0]).all():
            return False
        repeat = head.tobytes() in self._seen
        self._seen.append(head.tobytes())
        return repeat
