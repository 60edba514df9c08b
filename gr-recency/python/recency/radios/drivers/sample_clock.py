"""When samples were taken, for radios that do not say.

Sample n of a stream cannot have been taken before start + n / rate. Queues, late threads and lost
samples all make it later, never earlier. So a sample whose bound lies after a tune is fresh,
whatever the load. An empty queue proves no such thing: the USB thread may merely be late.
"""

import math
from collections import deque

import numpy as np

CLOCK_TOLERANCE = 200e-6
"""How much faster than its nominal rate a radio may sample, by the computer's clock."""

_WATCHED_S = 0.25  # Long enough for even a busy computer to deliver one transfer promptly.
_LEAST_WATCHED = 8
_KEPT_STARTS = 3
_FITTED, _LEAST_FITTED = 40, 16  # On a HackRF, 40 transfers are that same quarter of a second.
_USUAL = 0.6  # This quantile kept the estimate under the truth with both cores overloaded.
_LOSSES_S = np.linspace(0, 0.0005, 26)  # A tune is thought to drop 0.2 to 0.4 ms.


class LossEstimate:
    """The least time that the count has missed: the start's delay, and what each tune drops.

    Each transfer that we waited for is a point: the tunes so far, and how long after its counted
    end it came. Lateness only lifts a point, so the highest line beneath them all follows the
    losses (the linear programme that Moon, Skelly and Towsley use for clock skew). The points on
    the line are taken to have come within `lag_s` of their last sample. On a busy computer even
    they may be later, so the points' usual height above the line is taken off as well.
    """

    def __init__(self, lag_s: float) -> None:
        self._lag_s = lag_s
        self._tunes = 0
        self._tuned_s: deque[float] = deque()
        self._points: deque[tuple[int, float]] = deque(maxlen=_FITTED)
        self._lost_s = 0.0

    def restart(self) -> None:
        self._points.clear()
        self._lost_s = 0.0

    def tuned(self, now_s: float) -> None:
        self._tunes += 1
        self._tuned_s.append(now_s)

    def arrived(self, late_s: float) -> None:
        self._points.append((self._tunes, late_s))

    def lost_s(self, counted_s: float) -> float:
        """What had been missed by the sample that the count puts at this time."""
        while self._tuned_s and self._tuned_s[0] < counted_s + self._lost_s:
            self._tuned_s.popleft()
        if len(self._points) >= _LEAST_FITTED:
            tunes, late_s = np.array(self._points).T
            tunes -= self._tunes - len(self._tuned_s)
            levelled_s = late_s - _LOSSES_S[:, None] * tunes
            best = np.argmax(levelled_s.min(axis=1) + _LOSSES_S * tunes.mean())
            line_s, usual_s = np.sort(levelled_s[best])[[0, int(_USUAL * len(tunes))]]
            self._lost_s = max(0.0, float(line_s - (usual_s - line_s)) - self._lag_s)
        return self._lost_s


class SampleClock:
    """Counts the samples of one stream after another.

    The bound grows loose with each lost sample and with the clocks' tolerance, and each hop then
    waits that much longer. A new start tightens it, and so does an estimate of the losses.

    Args:
        tolerance: How much faster than `rate_hz` this radio may sample, as a share.
    """

    def __init__(
        self, rate_hz: float, tolerance: float = CLOCK_TOLERANCE, losses: LossEstimate | None = None
    ) -> None:
        self.losses = losses
        self._rate_hz = rate_hz
        self._fastest_hz = rate_hz * (1 + tolerance)
        self._next_s = self._due_s = -math.inf
        self._slacks_s: deque[float] = deque()
        # The least slack after each of the latest starts. Some of it is the radio's own delay.
        self._least_slacks_s = deque([0.0], maxlen=_KEPT_STARTS)

    def start(self, now_s: float, transfer_samples: int) -> None:
        """Call just before the stream is started."""
        self._next_s = self._due_s = now_s
        watched = max(_LEAST_WATCHED, round(_WATCHED_S * self._rate_hz / transfer_samples))
        self._slacks_s = deque(maxlen=watched)
        self._least_slacks_s.append(math.inf)
        if self.losses:
            self.losses.restart()

    def count(self, samples: int, now_s: float, empty_s: float | None) -> tuple[float, float]:
        """Take in a transfer, and return its `earliest_s` and `due_s`.

        Args:
            empty_s: When the driver's queue was found empty just before it, if it was.
        """
        length_s = samples / self._fastest_hz
        # Samples cannot come from the future, so a radio that is too fast pulls the bound back.
        self._next_s = min(self._next_s + length_s, now_s)
        earliest_s = self._next_s - length_s
        if self.losses:
            if empty_s is not None:
                self.losses.arrived(now_s - self._next_s)
            earliest_s = min(earliest_s + self.losses.lost_s(earliest_s), now_s - length_s)
        self._due_s = max(self._due_s + samples / self._rate_hz, earliest_s + length_s)
        self._due_s = min(max(self._due_s, empty_s or -math.inf), now_s)
        self._slacks_s.append(slack_s := now_s - earliest_s - length_s)
        self._least_slacks_s[-1] = min(self._least_slacks_s[-1], slack_s)
        return earliest_s, self._due_s

    def looser_than(self, limit_s: float) -> bool:
        """Whether a new start would tighten the bound by more than this."""
        watched = self._slacks_s
        return len(watched) == watched.maxlen and min(watched) > min(self._least_slacks_s) + limit_s
