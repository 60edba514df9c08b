"""--publish."""

import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import zmq

from recency.network.endpoints import Security, parse_endpoint
from recency.network.events import publishing
from tests.network.peers import ANY_PORT, slots_in, until
from tests.scripted import scripted_sensor

SUBSCRIBER = Path(__file__).parents[2] / "apps" / "subscriber.py"


def test_events_repeat_the_log_and_the_example_prints_the_changes(
    recency, python, connect, tmp_path
):
    (tmp_path / "trace.csv").write_text(
        "time,a,b\n" + "".join(f"{n / 200},{n % 2},{n % 3 % 2}\n" for n in range(20_000))
    )
    flags = ["--ones", "idle", "--realtime", "--policy", "round-robin", "--log", "log"]
    run = recency("replay", "trace.csv", *flags, "--publish", ANY_PORT, "--control", ANY_PORT)
    address = run.address("events")
    example, subscriber = python(SUBSCRIBER, address), connect(zmq.SUB, address)
    events = [subscriber.event() for _ in range(40)]
    until(lambda: (tmp_path / "process-1.out").read_text())
    assert connect(zmq.REQ, run.address("requests")).ask("stop")["ok"]
    while events[-1][0] != "end":
        events.append(subscriber.event())
    run.output()

    logged = slots_in(tmp_path / "log")
    slots = [event for topic, event in events if topic == "slot"]
    changes = [event for topic, event in events if topic == "band"]
    assert all(logged[event["slot"] - 1].items() <= event.items() for event in slots)
    assert slots[-1]["slot"] == events[-1][1]["summary"]["slots"] == len(logged)
    assert all(b["seq"] == a["seq"] + 1 for each in (slots, changes) for a, b in pairwise(each))
    assert all(b["previous_band"] == a["band"] != b["band"] for a, b in pairwise(changes))
    assert len({(event["version"], event["run"]) for _, event in events}) == 1
    assert example.output().splitlines()[-1].startswith(f"{changes[-1]['seq']}: band ")


def test_the_channel_topic_tells_of_each_move(connect):
    sensor = scripted_sensor([[True, True]] * 200_000)
    with publishing(sensor, parse_endpoint(ANY_PORT), Security()) as address:
        subscriber = connect(zmq.SUB, address)
        sensor.step()
        until(lambda: sensor.step() and subscriber.hears_anything())
        sensor.learner.exclude(0)
        slot = sensor.step().slot
        while (event := subscriber.event())[0] != "channel" or event[1]["band"] == 0:
            pass
    expected = {"slot": slot, "band": 1, "previous_band": 0, "center_hz": 2e6, "reason": "excluded"}
    assert expected.items() <= event[1].items()


def test_a_subscriber_that_does_not_read_holds_nothing_up_and_sees_the_gap(connect):
    sensor = scripted_sensor([[True]] * 200_000)
    with publishing(sensor, parse_endpoint(ANY_PORT), Security()) as address:
        subscriber = connect(zmq.SUB, address, rcvhwm=10, rcvbuf=4096)
        until(lambda: sensor.step() and subscriber.hears_anything())
        for _ in range(60_000):
            sensor.step()
        numbers = []
        while not numbers or numbers[-1] <= 60_000:
            if not subscriber.hears_anything():
                sensor.step()
            topic, event = subscriber.event() if subscriber.hears_anything(5) else ("", {})
            numbers += [event["seq"]] if topic == "slot" else []
    assert max(b - a for a, b in pairwise(numbers)) > 1000


def test_a_run_without_sockets_does_not_import_zeromq():
    code = (
        "import sys, recency\n"
        "from recency.cli.commands import demo, fusion, keys, node\n"
        "assert recency.cli.run_options.RunOptions().attachments() == []\n"
        "assert not {'zmq', 'distributed'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
