"""What the blocks that take IQ share."""

import logging
import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pmt

from recency.bands.band import Band
from recency.bands.lists import Bands, parse_bands
from recency.blocks.support.block import DetectingBlock
from recency.blocks.support.feed import FedSource, Retuning
from recency.blocks.support.input_checks import check_coverage, check_floats
from recency.blocks.support.messages import symbol
from recency.blocks.support.tuning import SourceOptions, SourceTuner
from recency.detection.dwell import Samples
from recency.errors import InputError, RunError
from recency.sensing.settings import Settings

log = logging.getLogger(__name__)

_BACKLOG_S = 0.05
_LEAST_RADIO_BACKLOG = 2**18
_CHECKED_SAMPLES = 256


class ListeningBlock(DetectingBlock):
    """Cuts its input into dwells, and moves the source through the `tune` port or a function."""

    def _open(self, bands: Bands, rate_hz: float, options: dict[str, Any]) -> Settings:
        """`options` are fields of SourceOptions and of Settings."""
        names = {field.name for field in fields(SourceOptions)} & set(options)
        self._tuning = SourceOptions(rate_hz, **{name: options.pop(name) for name in names})
        settings, parsed = Settings(**options), parse_bands(bands)
        self._backlog = math.ceil(_BACKLOG_S * rate_hz)
        self._seen_signal = False
        try:
            self._source = self._make_source(parsed, settings)
        except InputError:
            fixed_hz = self._tuning.center_hz if self._tuning.tune is None else None
            check_coverage(parsed, rate_hz, fixed_hz)  # It names the field, if that is the cause.
            raise
        # The buffer before a block is made twice this long. In a short one a HackRF's transfers
        # are read in parts, which sets off the defect of its driver's ring.
        self.set_output_multiple(self._backlog)
        return settings

    def _make_source(self, bands: Sequence[Band], settings: Settings) -> FedSource:
        self._plan = plan = SourceTuner(bands, self._tuning, settings)
        retuning = None
        if self._tuning.tune is not None:
            self._backlog = max(self._backlog, _LEAST_RADIO_BACKLOG)
            retuning = Retuning(self._tune, plan.discard, self._backlog, plan.transfer)
        return FedSource(bands, plan.tunings, settings, retuning)

    def start(self) -> bool:
        """Called once the buffers are made."""
        self.set_output_multiple(1)
        self._source.restart()
        return super().start()

    def stop(self) -> bool:
        """Called before the buffers may be made anew."""
        self.set_output_multiple(self._backlog)
        return super().stop()

    def _hear(self, samples: Samples, band: int) -> bool:
        """Take samples towards a dwell that shows `band`. Return True when there is one."""
        if not self._seen_signal and len(samples) >= _CHECKED_SAMPLES:
            check_floats(samples[:_CHECKED_SAMPLES])
            self._seen_signal = bool(samples.view(np.uint32)[:_CHECKED_SAMPLES].any())
        if not self._source.ready:
            used = self._source.feed(samples, band)
            if used and not self.nitems_read(0):
                self._check_rate()
            self.consume(0, used)
        return self._source.ready

    def _check_rate(self) -> None:
        for tag in self.get_tags_in_window(0, 0, 1, symbol("rx_rate")):
            rate_hz = pmt.to_double(tag.value) if pmt.is_real(tag.value) else self._tuning.rate_hz
            if not math.isclose(rate_hz, self._tuning.rate_hz, rel_tol=1e-3):
                log.warning(
                    f"{self.alias()} is set to {self._tuning.rate_hz:g} S/s, but its input is "
                    f"tagged {rate_hz:g}. If the tag is right, it measures the wrong frequencies."
                )

    def _tune(self, center_hz: float) -> None:
        if callable(self._tuning.tune):
            self._tuning.tune(self._plan.radio_hz(center_hz))
        elif "tune" in self._heard:
            self._send("tune", lambda: self._plan.command(center_hz))
        else:
            raise RunError(
                "Nothing is connected to `tune`, so every band would be judged from one tuning. "
                "Connect it to the source's command port."
            )
