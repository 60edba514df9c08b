"""The energy detector alone: IQ and the band to sense in, readings out."""

import math
import time
from dataclasses import asdict, replace
from typing import Any

from recency.bands.lists import Bands
from recency.blocks.support.block import WORK_DONE
from recency.blocks.support.listening import ListeningBlock
from recency.blocks.support.messages import InView, Request, check_band
from recency.detection.dwell import Samples
from recency.errors import InputError
from recency.notices import Notices

_POLL_S = 1e-4


class RecencyDetector(ListeningBlock):
    """Answers each message on `band` with one on `reading`, from the next dwell.

    Args:
        bands: As --bands takes them.
        rate_hz: The stream's sample rate.
        wait_s: How long to hold the stream for the policy's next choice, which makes a file's
            replay repeatable. After that, and always with 0, it goes on sensing the last band.
        options: As for RecencySensor, less those of the policy.
    """

    def __init__(
        self, bands: Bands, rate_hz: float, *, wait_s: float = 2.0, **options: Any
    ) -> None:
        super().__init__("recency_detector", ("tune", "reading"), iq_in=True)
        if not 0 <= wait_s <= math.inf:
            raise InputError(f"The time to wait for the policy is 0 or more, not {wait_s:g}.")
        self._settings = self._configured = self._open(bands, rate_hz, options)
        self._wait_s = wait_s
        self._request = Request(0)
        self._asked = False
        self._patience_ends_s = 0.0
        self._notices = Notices()
        self._listen("band", Request, self._take_request)

    def _set_detection(self, **changes: Any) -> None:
        self._settings = replace(self._settings, **changes)

    def _resume(self) -> None:
        self._patience_ends_s = time.monotonic() + self._wait_s

    def _take_request(self, request: Request) -> None:
        check_band(request.band, len(self._source.bands))
        # A policy asks again when the flowgraph restarts, and must not get two answers.
        if request.slot is None or request != self._request:
            self._request, self._asked = request, True

    def _work(self, samples: Samples) -> int:
        band = self._request.band
        if band is None:
            return WORK_DONE
        if self._must_wait():
            time.sleep(_POLL_S)  # Messages are handled between calls, and the next comes at once.
        elif self._hear(samples, band):
            self._answer(band)
        return 0

    def _must_wait(self) -> bool:
        if self._asked or not self._wait_s:
            return False
        if time.monotonic() < self._patience_ends_s:
            return True
        self._notices.warn(
            "no band",
            f"{self.alias()} has had no message on `band` for {self._wait_s:g} s, and goes on "
            f"with band {self._request.band}. If that is meant, set its wait to 0.",
        )
        return False

    def _answer(self, band: int) -> None:
        source = self._source
        if self._configured is not self._settings:
            self._configured = self._settings
            source.configure(self._configured)
        source.advance(band)
        if self._asked:
            self._asked = False
            self._resume()
        fields = self._fields(band)
        if self._request.overhear:
            fields["others"] = [self._fields(k) for k in source.in_view() if k != band]
        if self._request.in_view:
            fields["in_view"] = InView.fields_of(source.readings())
        self._send("reading", fields.copy)

    def _fields(self, band: int) -> dict[str, object]:
        """Those of a Verdict."""
        return {"band": band, "time_s": self._source.time_s} | asdict(self._source.reading(band))
