import json

import numpy as np
import pytest

from recency.bands.band import Band
from recency.errors import InputError
from recency.runfiles.state_file import StateFile
from tests.scripted import scripted_sensor

ROWS = (np.random.default_rng(1).random((120, 3)) < [0.4, 0.7, 0.6]).tolist()


def run(path, rows, **settings):
    sensor = scripted_sensor(rows, **settings)
    state = StateFile(path, sensor.learner)
    slots = [(slot.slot, slot.band) for slot in sensor]
    state.close()
    return slots, sensor.summary()


@pytest.mark.parametrize("policy", ["recency", "recency-markov", "thompson", "predictive"])
def test_a_resumed_run_goes_on_as_if_never_stopped(tmp_path, policy):
    whole, whole_summary = run(tmp_path / "whole", ROWS, policy=policy)
    first, _ = run(tmp_path / "split", ROWS[:50], policy=policy)
    second, summary = run(tmp_path / "split", ROWS[50:], policy=policy)
    assert first + second == whole
    assert (summary.bands, summary.resumed_slots) == (whole_summary.bands, 50)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"policy": "ucb1"}, "--policy recency"),
        ({"bands": [Band(1e6 * k, 1e5) for k in (3, 2, 1)]}, "other bands"),
        ({"bands": [Band(1e6 * k, 1e5, snr_db=k) for k in (1, 2, 3)]}, "other rewards"),
    ],
)
def test_the_state_of_another_run_is_refused_and_kept(tmp_path, other, cause):
    path = tmp_path / "state"
    run(path, ROWS)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        run(path, ROWS, **other)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:100], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: json.dumps(json.loads(text) | {"version": 3}), "later gr-recency"),
        (lambda text: text.replace("recency-state", "other"), "not a state file"),
        (lambda text: text.replace('"sensed":', '"sensed":-'), "do not add up"),
    ],
)
def test_a_damaged_state_is_refused_and_kept(tmp_path, damage, cause):
    path = tmp_path / "state"
    run(path, ROWS)
    damaged = damage(path.read_text())
    path.write_text(damaged)
    with pytest.raises(InputError, match=cause):
        run(path, ROWS)
    assert path.read_text() == damaged
