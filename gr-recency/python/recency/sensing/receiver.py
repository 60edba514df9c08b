"""What delivers IQ one tuning at a time: a radio, or a recording of one that hopped."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

from recency.bands.band import Band
from recency.detection.dwell import Dwell, Tuning


def home_views(tunings: Sequence[Tuning], band_count: int) -> list[int]:
    """For each band, the number of the first view that shows it."""
    home = {band: n for n, view in reversed(list(enumerate(tunings))) for band in view.bands}
    return [home[band] for band in range(band_count)]


class Receiver(ABC):
    """Gives fresh dwells on request. `ReceiverSource` turns them into readings.

    Attributes:
        tunings: The tuning plan, all at one rate. Every band is in at least one view.
        overflows: How often samples were lost so far.
        live: Its dwells are taken as they are asked for.
        gives_batches: A multiple of the usual `count` may be asked for.
    """

    live = gives_batches = False

    def __init__(self, bands: Sequence[Band], tunings: Sequence[Tuning]) -> None:
        self.bands = tuple(bands)
        self.tunings = tuple(tunings)
        self.overflows = 0

    @abstractmethod
    def dwell(self, view: int, count: int) -> Dwell | None:
        """Return `count` contiguous samples, all received after tuning to `view`; None at the end.

        A recording may answer with the view that it holds next, whichever was asked for.
        """

    def expect(self, views: Sequence[int]) -> None:  # noqa: B027
        """A hint for the next `dwell`: these tunings will be asked for after its own."""

    def survey(
        self, count: int, dwells: int, views: Iterable[int] | None = None
    ) -> Iterator[Dwell]:
        """Take the dwells from which the floors are first estimated.

        Args:
            views: The tuning of each in turn, in place of `dwells` of every tuning.
        """
        for view in views or sorted([*range(len(self.tunings))] * dwells):
            if (dwell := self.dwell(view, count)) is None:
                return
            yield dwell

    def progress(self) -> float | None:
        """The share that is behind us, where the length is known."""
        return None

    def interrupt(self) -> None:  # noqa: B027
        """Make a `dwell` that waits in another thread return None soon."""

    def close(self) -> None:  # noqa: B027
        """Release the radio or file. It may be called twice."""
