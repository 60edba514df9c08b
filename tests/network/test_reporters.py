"""How a node plays a recording."""

from recency.network.protocol import Assign
from recency.network.reporters import Player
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
    player = Player(Scripted(ROWS))
    assert play(player, Assign(1, 0, 0, 20)) == ([row[0] for row in ROWS[:20]], False)
    assert player.source.row == 19
    assert play(player, Assign(2, 1, 5, 30)) == ([row[1] for row in ROWS[5:30]], False)


def test_it_winds_on_to_a_late_start_and_tells_of_its_end():
    player = Player(Scripted(ROWS))
    assert play(player, Assign(1, 1, 90, 120)) == ([row[1] for row in ROWS[90:]], True)
    assert play(player, Assign(2, 0, 95, 98)) == ([row[0] for row in ROWS[95:98]], False)
    assert play(player, Assign(3, 0, 200, 216)) == ([], True)


def test_a_slot_that_it_has_let_go_has_no_verdict():
    player = Player(Scripted(ROWS))
    play(player, Assign(1, 0, 50, 60))
    assert play(player, Assign(2, 0, 48, 52))[0] == [None, None, True, False]


def test_another_dwell_keeps_to_the_centres_time():
    source = Scripted(ROWS)
    source.slot_s = 1.0
    idle, _ = play(Player(source), Assign(1, 0, 0, 10, slot_s=3.0))
    assert idle == [row[0] for row in ROWS[1:30:3]]
