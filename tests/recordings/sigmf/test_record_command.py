"""`recency sense --record` loses no earlier recording."""

import pytest

from recency.recordings.sigmf.writer import Recorder
from tests.radios.commands import finished
from tests.standins.harness import Air


@pytest.mark.usefixtures("real_drivers")
def test_a_refused_run_touches_nothing_and_a_resumed_one_adds(tmp_path):
    air, name = Air(tmp_path, []), tmp_path / "run"
    sense = ("sense", "--radio", "hackrf", "--bands", "433M/200k", "--engine", "direct")
    sense += ("--record", name, "--state", tmp_path / "state.json", "--slots", 10)
    finished(air, *sense)
    before = [path.read_bytes() for path in Recorder.files(name)]
    finished(air, *sense, "--policy", "ucb1", status=2)  # The state is another policy's.
    assert [path.read_bytes() for path in Recorder.files(name)] == before
    finished(air, *sense)
    samples = Recorder.files(name)[1].read_bytes()
    assert len(samples) > len(before[1])
    assert samples.startswith(before[1])
