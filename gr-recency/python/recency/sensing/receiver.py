"""What delivers IQ one tuning at a time: a radio, or a recording of one that hopped."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from recency.sensing.bands import Band
from recency.sensing.source import Dwell

USABLE_SHARE = 0.9
"""The share of a recording's rate that is taken to lie inside its anti-alias filter."""


@dataclass(frozen=True)
class View:
    """One tuning, and the bands that can be judged from it.

    Attributes:
        usable_hz: The width, about the centre, that the filter leaves fit for measuring.
        bands: Their numbers. A band may be in several views. A view with none only lends its
            noise floor to the others, as a check on a signal that fills them.
        dc_hz: Bins this near the centre are left out, and always at least three.
    """

    center_hz: float
    rate_hz: float
    usable_hz: float
    bands: tuple[int, ...]
    dc_hz: float = 0.0


def home_views(views: Sequence[View], band_count: int) -> list[int]:
    """For each band, the number of the first view that shows it."""
    home = {band: n for n, view in reversed(list(enumerate(views))) for band in view.bands}
    return [home[band] for band in range(band_count)]


class Receiver(ABC):
    """Gives fresh dwells on request. `ReceiverSource` turns them into readings.

    Attributes:
        views: The tuning plan, all at one rate. Every band is in at least one view.
        overflows: How often samples were lost so far.
    """

    def __init__(self, bands: Sequence[Band], views: Sequence[View]) -> None:
        self.bands = tuple(bands)
        self.views = tuple(views)
        self.overflows = 0

    @abstractmethod
    def dwell(self, view: int, count: int) -> Dwell | None:
        """Return `count` contiguous samples, all received after tuning to `view`; None at the end.

        A recording may answer with the view that it holds next, whichever was asked for.
        """

    def survey(self, count: int, dwells: int) -> Iterator[Dwell]:
        """Take `dwells` dwells of each view, from which the floor is first estimated."""
        taken = (self.dwell(view, count) for view in range(len(self.views)) for _ in range(dwells))
        return (dwell for dwell in taken if dwell is not None)

    def progress(self) -> float | None:
        """The share that is behind us, where the length is known."""
        return None

    def interrupt(self) -> None:  # noqa: B027
        """Make a `dwell` that waits in another thread return None soon."""

    def close(self) -> None:  # noqa: B027
        """Release the radio or file. It may be called twice."""
