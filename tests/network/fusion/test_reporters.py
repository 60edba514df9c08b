"""How a node turns its source into reports."""

from recency.network.fusion.protocol import Assign
from recency.network.fusion.reporters import FreeRunner, PlayingReporter
from tests.scripted import Scripted

ROWS = [[n % 2 == 0, n % 3 == 0] for n in range(100)]


def play(player, order):
    player.assign(order)
    reports = []
    while player.rest_s() == 0:
        reports.append(player.work())
    reports = list(filter(None, reports))
    return [verdict.idle for report in reports for verdict in report.verdicts], reports[-1].ended


def test_it_stops_at_its_grant_and_can_go_back_for_another_band():
    player = PlayingReporter(Scripted(ROWS))
    assert play(player, Assign(1, 0, 0, 20)) == ([row[0] for row in ROWS[:20]], False)
    assert player.source.row == 19
    assert play(player, Assign(2, 1, 5, 30)) == ([row[1] for row in ROWS[5:30]], False)


def test_it_winds_on_to_a_late_start_and_tells_of_its_end():
    player = PlayingReporter(Scripted(ROWS))
    assert play(player, Assign(1, 1, 90, 120)) == ([row[1] for row in ROWS[90:]], True)
    assert play(player, Assign(2, 0, 95, 98)) == ([row[0] for row in ROWS[95:98]], False)
    assert play(player, Assign(3, 0, 200, 216)) == ([], True)


def test_a_slot_that_it_has_let_go_has_no_verdict():
    player = PlayingReporter(Scripted(ROWS))
    play(player, Assign(1, 0, 50, 60))
    assert play(player, Assign(2, 0, 48, 52))[0] == [None, None, True, False]


def test_another_dwell_keeps_to_the_centres_time():
    source = Scripted(ROWS)
    source.slot_s = 1.0
    idle, _ = play(PlayingReporter(source), Assign(1, 0, 0, 10, slot_s=3.0))
    assert idle == [row[0] for row in ROWS[1:30:3]]


def test_a_live_node_senses_on_between_reports_and_answers_a_new_band_at_once():
    runner = FreeRunner(Scripted(ROWS), paced=False)
    for band in (0, 1):
        runner.assign(Assign(band, band, gap_s=3600))
        first, *others = (runner.work() for _ in range(5))
        assert (first.band, others) == (band, [None] * 4)
    assert runner.source.row == 10
