import contextlib
import json
import re

import numpy as np
import pytest

from recency.bands.band import Band
from recency.errors import InputError
from recency.runfiles.state_file import StateFile, saved_bands
from tests.scripted import scripted_sensor

ROWS = (np.random.default_rng(1).random((120, 3)) < [0.4, 0.7, 0.6]).tolist()


def run(path, rows, **settings):
    sensor = scripted_sensor(rows, **settings)
    state = StateFile(path, sensor.learner)
    slots = [(slot.slot, slot.band, slot.held_band) for slot in sensor]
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
        (lambda text: text.replace('"busy":[', '"busy":[999'), "do not add up"),
        (lambda text: text.replace('"looks":[', '"looks":[1,'), "damaged"),
        (lambda text: text.replace('"looks"', '"other"'), "damaged"),
        (lambda text: text.replace('"held":{"band":', '"held":{"band":7'), "do not add up"),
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


def test_reported_rates_outlast_a_restart_also_from_version_1(tmp_path):
    path, sensor = tmp_path / "state", scripted_sensor([[True, True]] * 20, policy="round-robin")
    state = StateFile(path, sensor.learner)
    for slot in sensor:
        sensor.learner.report_reward(slot.slot, 0.6 if slot.band else 0.3)
    state.close()
    old = json.loads(path.read_text()) | {"version": 1}
    del old["learnt"]["advisor"]
    (tmp_path / "old").write_text(json.dumps(old))
    for name, readings in (("state", 25), ("old", 5)):
        _, summary = run(tmp_path / name, [[True, True]] * 5, policy="round-robin")
        assert [band.expected_reward for band in summary.bands] == pytest.approx([0.3, 0.6])
        assert (summary.best_band, summary.bands[0].readings) == (1, readings)


def test_a_state_names_its_bands_and_forgets_what_was_skipped(tmp_path):
    run(tmp_path / "state", ROWS, skip="2M/100k")
    assert saved_bands(tmp_path / "state") == tuple(Band(1e6 * k, 1e5) for k in (1, 2, 3))
    assert saved_bands(tmp_path / "absent") is None
    _, summary = run(tmp_path / "state", ROWS, skip="3M/100k")
    assert [band.excluded for band in summary.bands] == [False, False, True]
    assert summary.bands[1].sensed


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_any_damaged_count_is_refused_or_harmless(tmp_path):
    path, rng = tmp_path / "state", np.random.default_rng(0)
    run(path, ROWS)
    text = path.read_text()
    numbers = list(re.finditer(r"-?[\d.]+|null", text[text.index('"advisor"') :]))
    for number in rng.choice(numbers, 150):
        a, b = (text.index('"advisor"') + end for end in number.span())
        path.write_text(text[:a] + rng.choice(["-5", "0", "99999", "1e300", "null"]) + text[b:])
        with contextlib.suppress(InputError):
            json.dumps(run(path, ROWS[:10])[1].as_dict(), allow_nan=False)
