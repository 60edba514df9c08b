"""The fusion rules."""

from itertools import product

import numpy as np
import pytest

from recency.detection.reading import Reading, Readings
from recency.errors import InputError
from recency.network.fusion.ballots import Ballots
from recency.network.fusion.member import Member
from recency.network.fusion.protocol import NodeVerdict
from recency.network.fusion.voting import make_voting

IDLE, BUSY, NOTHING = NodeVerdict(0, True), NodeVerdict(0, False), NodeVerdict(0, None)


@pytest.mark.parametrize(
    ("rule", "is_busy"),
    [
        ("or", any),
        ("and", all),
        ("majority", lambda busy: 2 * sum(busy) >= len(busy)),
        ("2", lambda busy: sum(busy) >= 2),
    ],
)
def test_each_rule_follows_its_definition(rule, is_busy):
    voting = make_voting(rule, nodes=5, quorum=2)
    for verdicts in product([IDLE, BUSY, NOTHING], repeat=5):
        busy = [verdict is BUSY for verdict in verdicts if verdict is not NOTHING]
        assert voting.fuse([verdicts], 0, 1)[0].column(0).idle == (
            not is_busy(busy) if len(busy) >= 2 else None
        )


@pytest.mark.parametrize(("rule", "power_db"), [("or", -70), ("majority", -29), ("and", -55)])
def test_the_levels_are_those_of_the_node_that_decides(rule, power_db):
    verdicts = [
        NodeVerdict(0, p <= t, p, t - 3, t) for p, t in ((-29, -30), (-55, -50), (-70, -80))
    ]
    assert make_voting(rule).fuse([verdicts], 0, 1)[0].power_db == [power_db]


def seeing(bands, idle):
    readings = Readings.of(np.array(bands), [Reading(each) for each in idle])
    return NodeVerdict.of(readings, 0, 0.0)


def test_the_other_bands_in_view_are_fused_alike_where_a_quorum_sees_them():
    wide, narrow = (
        seeing([0, 1, 2, 3], [True, True, None, True]),
        seeing([0, 1, 2], [True, False, True]),
    )
    [fused] = make_voting("or", nodes=3).fuse([[wide, narrow, IDLE]], 0, 5)
    assert fused.bands.tolist() == [0, 1, 2]
    assert [fused.column(n).idle for n in range(3)] == [True, False, None]


@pytest.mark.parametrize("rule", ["or", "and", "majority", "2"])
def test_slots_that_are_fused_early_come_out_as_they_would_alone(rule):
    rng, voting = np.random.default_rng(0), make_voting(rule, nodes=4)
    members, ballots, band = [Member(str(n), 0) for n in range(4)], Ballots(voting, 3), 0

    def verdict():
        bands = np.flatnonzero(rng.random(3) < 0.8)
        seen = [Reading(rng.choice([True, False, None]), *rng.normal(size=3)) for _ in bands]
        return NodeVerdict.of(Readings.of(bands, seen), band, 0.0)

    for slot in range(400):
        if rng.random() < 0.1:  # A node reports again, or drops out, and the band may change.
            band = int(rng.integers(3))
            later = range(slot, slot + rng.integers(60))
            members[rng.integers(4)].verdicts = {n: verdict() for n in later}
        given = [member.verdicts[slot] for member in members if slot in member.verdicts]
        verdicts, fused = ballots.count(members, slot, band, stay=slot)
        [alone] = voting.fuse([given], band, 3)
        assert verdicts == given
        assert fused.bands.tolist() == alone.bands.tolist()
        np.testing.assert_array_equal(fused.table, alone.table)


def test_damaged_bands_in_view_give_no_false_verdict():
    rng = np.random.default_rng(0)
    for size in rng.integers(200, size=200):
        damaged = NodeVerdict(0, False, in_view=rng.bytes(size))
        [fused] = make_voting().fuse([[damaged]], 1, 3)
        verdicts = {band: fused.column(n).idle for n, band in enumerate(fused.bands)}
        assert verdicts.pop(1) is False
        assert set(verdicts.values()) <= {None}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("xor",), "--rule is"),
        (("0",), "k of --rule"),
        (("4-of-3",), "k of --rule"),
        (("2-of-3", 4), "disagree"),
        (("3", 5, 2), "--quorum must be from 3"),
        (("or", 2, 3), "--quorum"),
        (("or", 0), "--nodes"),
    ],
)
def test_what_could_never_give_a_sound_verdict_is_refused(flags, cause):
    with pytest.raises(InputError, match=cause):
        make_voting(*flags)
