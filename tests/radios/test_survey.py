"""A live survey, through the real HackRF driver."""

import csv
from datetime import datetime, timedelta

import pytest

from recency.reports.log.digest import LogDigest
from tests.radios.commands import finished
from tests.standins.harness import SIX_BANDS, SIX_CENTERS_HZ, Air, Transmitter

SHARES = (1.0, 0.5, 0.25, 0.0, 0.75, 0.5)
PERIODS_S = (1.0, 0.04, 0.1, 1.0, 0.06, 0.03)


@pytest.mark.usefixtures("real_drivers")
def test_each_band_has_its_true_occupancy(tmp_path):
    plan = zip(SIX_CENTERS_HZ, SHARES, PERIODS_S, strict=True)
    air = Air(tmp_path, [Transmitter(hz, 6e5, -15, s, on * s) for hz, on, s in plan if on])
    sheet = tmp_path / "sheet.csv"
    flags = "--dwell", "0.2ms", "--slots", 720, "--csv", sheet, "--interval", "1d"
    run = finished(air, "survey", "--radio", "hackrf", "--bands", SIX_BANDS, *flags)
    summary = run.summary
    assert summary["best_band"] == 3
    for band, share in zip(summary["bands"], SHARES, strict=True):
        # Real time cannot be seeded, so a 95 % interval is doubled to keep the test steady.
        low, high = (2 * band[f"occupancy_{end}"] - band["occupancy"] for end in ("low", "high"))
        assert low <= share <= high
        assert band["occupancy"] == pytest.approx(share, abs=0.2)
    rows = list(csv.DictReader(sheet.read_text().splitlines()))
    assert sum(int(row["readings"]) for row in rows) == sum(b["readings"] for b in summary["bands"])
    assert datetime.now() - datetime.fromisoformat(rows[-1]["start"]) < timedelta(hours=26)
    assert list(LogDigest(str(run.log)).summary.ranking) == summary["ranking"]
