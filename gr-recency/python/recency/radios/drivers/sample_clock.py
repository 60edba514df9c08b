"""When samples were taken, for radios that do not say.

Sample n of a stream cannot have been taken before start + n / rate. Queues, late threads and lost
samples all make it later, never earlier. So a sample whose bound lies after a tune is fresh,
whatever the load. An empty queue proves no such thing: the USB thread may merely be late.
"""

import math
from collections import deque

CLOCK_TOLERANCE = 200e-6
"""How much faster than its nominal rate a radio may sample, by the computer's clock."""

_WATCHED_S = 0.25
_LEAST_WATCHED = 8
_KEPT_STARTS = 3


class SampleClock:
    """Counts the samples of one stream after another.

    The bound grows loose with each lost sample and with the clocks' tolerance, and each hop then
    waits that much longer. Only a new start tightens it.

    Args:
        tolerance: How much faster than `rate_hz` this radio may sample, as a share.
    """

    def __init__(self, rate_hz: float, tolerance: float = CLOCK_TOLERANCE) -> None:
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

    def count(self, samples: int, now_s: float, empty_s: float | None) -> tuple[float, float]:
        """Take in a transfer, and return its `earliest_s` and `due_s`.

        Args:
            empty_s: When the driver's queue was found empty just before it, if it was.
        """
        length_s = samples / self._fastest_hz
        # Samples cannot come from the future, so a radio that is too fast pulls the bound back.
        self._next_s = min(self._next_s + length_s, now_s)
        self._due_s = min(max(self._due_s + samples / self._rate_hz, empty_s or -math.inf), now_s)
        self._slacks_s.append(now_s - self._next_s)
        self._least_slacks_s[-1] = min(self._least_slacks_s[-1], now_s - self._next_s)
        return self._next_s - length_s, self._due_s

    def looser_than(self, limit_s: float) -> bool:
        """Whether a new start would tighten the bound by more than this."""
        watched = self._slacks_s
        return len(watched) == watched.maxlen and min(watched) > min(self._least_slacks_s) + limit_s
