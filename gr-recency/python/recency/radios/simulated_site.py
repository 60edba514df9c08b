"""The simulated radio's transmitters as one of several sites hears them."""

from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.dwell import Samples
from recency.errors import InputError
from recency.radios.simulated import SimulatedRadio
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.stream import SampleStream
from recency.sensing.stream_source import StreamSource

_OWN_NOISE_DBFS = -42.0
_DWELLS_AT_ONCE = 16
"""Like a pipe, it gives what it has ready, so that a node is never silent for long."""


def simulated_site(
    bands: Sequence[Band] | None, settings: Settings, site: str, shadow_db: float = 0.0
) -> Source:
    """An endless recording. Sites with one seed and dwell share the transmitters, slot for slot.

    Args:
        site: Seeds the receiver's own noise.
        shadow_db: The loss between the transmitters and this site.
    """
    if not 0 <= shadow_db <= 200:
        raise InputError(f"--shadow must be from 0 to 200 dB, not {shadow_db:g}.")
    plan = SimulatedRadio(bands, settings.seed)
    rng = np.random.default_rng([settings.seed, *site.encode()])
    streams = [
        _SiteStream(SimulatedRadio(bands, settings.seed), view, settings, shadow_db, rng)
        for view in range(len(plan.tunings))
    ]
    return StreamSource(streams, plan.bands, settings)


class _SiteStream(SampleStream):
    """One view, watched all the time, so that every band is known in every slot."""

    def __init__(
        self,
        air: SimulatedRadio,
        view: int,
        settings: Settings,
        shadow_db: float,
        rng: np.random.Generator,
    ) -> None:
        tuning = air.tunings[view]
        super().__init__("the simulated radio", tuning.rate_hz, tuning.center_hz, None)
        self._air, self._view, self._rng = air, view, rng
        self._count = settings.dwell_samples(tuning.rate_hz)
        self._gain = 10 ** (-shadow_db / 20)

    def read(self, start: int, count: int) -> Samples:
        ready = min(count // self._count, _DWELLS_AT_ONCE)
        dwells = [self._air.dwell(self._view, self._count) for _ in range(ready)]
        arriving = np.concatenate([dwell.samples for dwell in dwells])
        noise = self._rng.standard_normal(2 * len(arriving), np.float32).view(np.complex64)
        samples: Samples = self._gain * arriving + (10 ** (_OWN_NOISE_DBFS / 10) / 2) ** 0.5 * noise
        return samples
