"""`recency fusion` and `recency node`, each in its own process."""

import json
import signal

import numpy as np
import pytest
import zmq

from recency import replay
from recency.cli.main import run
from tests.network.peers import ANY_PORT, free_endpoint, slots_in, until
from tests.signals import Scene, band
from tests.standins.harness import EVERY_OTHER, SIX_BANDS, Air

BANDS = "99.8M/100k,100.1M/100k,100.3M/100k"
OFFSETS_HZ = (-200e3, 100e3, 300e3)
DIRECT = ("--engine", "direct", "--json")


def record_site(folder, site, busy, snrs_db):
    scene = Scene(len(busy), seed=site)
    for offset_hz, snr_db, when in zip(OFFSETS_HZ, snrs_db, busy.T, strict=True):
        scene.transmit(band(offset_hz, 80e3), snr_db, when)
    path = folder / f"site{site}_100M_1000k.cf32"
    scene.samples().tofile(path)
    return path


def test_three_nodes_hear_what_the_shadowed_one_misses(recency, tmp_path):
    busy = np.random.default_rng(0).random((1500, 3)) < [0.6, 0.5, 0.2]
    snrs_db = [(-6, 8, 8), (3, 8, 8), (3, 8, 8)]
    files = [record_site(tmp_path, site, busy, each) for site, each in enumerate(snrs_db)]
    flags = ["--listen", ANY_PORT, "--nodes", 3, "--bands", BANDS, "--timeout", "1m", "--json"]
    centre = recency("fusion", *flags, "--log", "log", "--max-gap", 10)
    nodes = [
        recency("node", f, "--connect", centre.address("nodes"), "--dwell", "1ms") for f in files
    ]
    alone = replay(files[0], BANDS, dwell_s=1e-3, max_gap_slots=10)

    def missed(slots):
        return np.mean([s["idle"] for s in slots if s["band"] == 0 and busy[s["slot"] - 1, 0]])

    missed_alone, summary = missed([slot.as_dict() for slot in alone]), centre.summary()
    fused = slots_in(tmp_path / "log")
    print(f"missed {missed_alone:.1%} alone and {missed(fused):.1%} fused")
    assert missed_alone > 0.9
    assert missed(fused) < 0.1
    assert (alone.summary().best_band, summary["best_band"], summary["slots"]) == (0, 2, 1500)
    assert all(s["idle"] != busy[s["slot"] - 1, s["band"]] for s in fused if s["band"])
    assert all(node.output().startswith("Sent") for node in nodes)


def test_one_node_gives_the_slots_of_a_replay(recency, tmp_path):
    busy = np.random.default_rng(1).random((400, 3)) < [0.6, 0.5, 0.2]
    file = record_site(tmp_path, 0, busy, (3, 3, 3))
    address = free_endpoint()
    recency("node", file, "--connect", address, "--bands", BANDS, "--dwell", "1ms")
    fused = recency("fusion", "--listen", address, "--log", "log", *DIRECT).summary()
    alone = replay(file, BANDS, dwell_s=1e-3)
    assert slots_in(tmp_path / "log") == [slot.as_dict() for slot in alone]
    assert [b["occupancy"] for b in fused["bands"]] == [b.occupancy for b in alone.summary().bands]
    assert (fused["ranking"], fused["confidence"]) == ([2, 1, 0], "sure")


def test_killing_a_node_and_then_the_centre_loses_nothing_and_misplaces_nothing(
    recency, connect, tmp_path
):
    # Random truth shows a verdict that is credited to another band, or to another slot.
    idle = np.random.default_rng(2).random((60_000, 4)) < [0.3, 0.5, 0.8, 0.6]
    rows = (f"{n / 1000},{','.join(map(str, row))}\n" for n, row in enumerate(idle.astype(int)))
    (tmp_path / "trace.csv").write_text("time,a,b,c,d\n" + "".join(rows))
    listen, control = free_endpoint(), free_endpoint()

    def start_node(name):
        return recency("node", "trace.csv", "--ones", "idle", "--connect", listen, "--name", name)

    def start_centre(log):
        flags = ["--listen", listen, "--control", control, "--nodes", 3, "--timeout", "500ms"]
        return recency("fusion", *flags, "--state", "state", "--log", log, "--realtime", *DIRECT)

    def saved():
        return json.loads((tmp_path / "state").read_text())["learnt"]

    def voters():
        nodes = connect(zmq.REQ, control).ask("status")["fusion"]["nodes"]
        return {node["name"] for node in nodes if node["votes"] > 100}

    nodes, centre = [start_node(name) for name in "abc"], start_centre("before")
    until(lambda: voters() == set("abc"))
    nodes[2].kill()
    centre.says("Node c does not report")
    slots_then = len(slots_in(tmp_path / "before"))
    until(lambda: saved()["slots"] > slots_then + 100)
    centre.kill()
    centre.wait()
    learnt = saved()

    centre = start_centre("after")
    until(lambda: voters() == set("ab"))
    start_node("c")
    until(lambda: voters() == set("abc"))
    centre.terminate()
    summary, before, after = (
        centre.summary(),
        *(slots_in(tmp_path / f) for f in ("before", "after")),
    )

    assert summary["resumed_slots"] == learnt["slots"] == after[0]["slot"] - 1
    for number, (tally, now) in enumerate(zip(learnt["tallies"], summary["bands"], strict=True)):
        since = [slot["idle"] for slot in after if slot["band"] == number]
        assert now["sensed"] == tally["sensed"] + len(since)
        idle_slots = now["idle_fraction"] * (now["sensed"] - now["no_reading"])
        assert idle_slots == pytest.approx(tally["idle"] + since.count(True))
    judged = [slot for slot in before + after if slot["idle"] is not None]
    assert len(judged) > 0.95 * len(before + after)
    assert all(s["idle"] == idle[round(s["time_s"] * 1000), s["band"]] for s in judged)
    assert after[0]["time_s"] > before[-1]["time_s"]
    assert summary["best_band"] == 2
    assert nodes[0].poll() is None


@pytest.mark.usefixtures("real_drivers")
def test_live_radios_that_stall_and_return_credit_no_verdict_to_the_wrong_band(recency, tmp_path):
    flags = ["--listen", ANY_PORT, "--bands", SIX_BANDS, "--nodes", 2, "--timeout", "500ms"]
    centre = recency("fusion", *flags, "--policy", "round-robin", "--log", "log", *DIRECT)
    nodes = []
    for name, device in (("a", "driver=hackrf"), ("b", "driver=rtlsdr")):
        air = Air(tmp_path / name, EVERY_OTHER)
        flags = ["--connect", centre.address("nodes"), "--name", name, "--device", device]
        nodes.append(recency("node", *flags, env=air.environment()))

    def go_on():
        count = len(slots_in(tmp_path / "log"))
        until(lambda: len(slots_in(tmp_path / "log")) > count + 6)

    go_on()
    nodes[0].send_signal(signal.SIGSTOP)
    centre.says("Node a does not report")
    go_on()
    nodes[0].send_signal(signal.SIGCONT)
    centre.says("Node a is back")
    go_on()
    nodes[1].terminate()
    centre.says("Node b left")
    go_on()
    centre.terminate()
    assert centre.summary()["best_band"] in (1, 3, 5)
    judged = [slot for slot in slots_in(tmp_path / "log") if slot["idle"] is not None]
    assert len(judged) > 12
    assert all(slot["idle"] == (slot["band"] % 2 == 1) for slot in judged)
    assert nodes[1].output().startswith("Sent")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("node", "needs one source"),
        ("node --demo --radio hackrf", "needs one source"),
        ("node missing.cu8", "missing.cu8"),
        ("node --radio hackrf --shadow 3", "needs --demo"),
        ("node --demo --connect 0", "Name a host and a port"),
        ("fusion --policy recensy", "recensy"),
        ("fusion --timeout 1ms", "--timeout must be"),
    ],
)
def test_bad_input_is_refused_without_waiting_for_the_other_side(command, cause, capsys):
    assert run(command.split()) == 2
    assert cause in capsys.readouterr().err
