"""The held channel through the real HackRF driver, with each band in a tuning of its own."""

import pytest

from tests.radios.commands import running
from tests.standins.harness import SIX_CENTERS_HZ, Air, Transmitter


@pytest.mark.usefixtures("real_drivers")
@pytest.mark.parametrize("policy", ["recency", "predictive"])
def test_it_holds_the_clear_band_and_leaves_it_within_50_slots_of_a_jam(tmp_path, policy):
    duties = (0.5, 1.0, 0.1, 1.0)  # Band 1's transmitter is the jammer, and starts off.
    plan = zip(SIX_CENTERS_HZ, duties, strict=False)
    air = Air(tmp_path, [Transmitter(hz, 6e5, -15, 0.0037, 0.0037 * on) for hz, on in plan])
    air.silence(1)
    bands = ",".join(f"{center_hz:.0f}/1M" for center_hz in SIX_CENTERS_HZ[:4])
    flags = "--radio", "hackrf", "--bands", bands, "--dwell", "0.2ms", "--policy", policy
    with running(air, "sense", *flags, "--engine", "direct") as run:
        run.wait_until(lambda: len(slots := run.slots()) > 1000 and slots[-1]["held_band"] == 1)
        before = len(run.slots())
        air.silence()

        def since_the_jam():
            slots = run.slots()[before:]
            busy = (n for n, s in enumerate(slots) if (s["band"], s["idle"]) == (1, False))
            return slots[next(busy, len(slots)) :]

        run.wait_until(lambda: len(since_the_jam()) > 200)
        assert 1 not in {slot["held_band"] for slot in since_the_jam()[50:]}
        # Real time cannot be seeded, and the policy may have seen band 2 only once, and busy.
        run.wait_until(lambda: run.slots()[-1]["held_band"] == 2)
        assert {slot["held_band"] for slot in run.slots()[before - 300 : before]} == {1}
