import re
from pathlib import Path
from typing import get_args

import pytest

from recency.errors import InputError
from recency.simulation import bounds
from recency.simulation.catalogue import SCENARIOS, load_scenario
from recency.simulation.channels import Channel
from tests.policies.driving import make

BAND = '[[bands]]\nmodel = "bernoulli"\np_idle = 0.5\n'


def load(tmp_path, text):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    return load_scenario(path)


@pytest.mark.parametrize(
    ("name", "means", "two_valued"),
    [
        ("uniform-2", [0.25, 0.75], False),
        ("bernoulli-5", [0.1, 0.7, 0.5, 0.6, 0.8], True),
        ("close-2", [0.4967, 0.5054], False),
        ("close-bell-2", [0.4967, 0.5054], False),
        ("fast-markov-5", [95 / 189, 97 / 190, 94 / 185, 91 / 188, 96 / 187], True),
    ],
)
def test_built_in_scenarios_have_the_papers_means(name, means, two_valued):
    scenario = load_scenario(name)
    assert [band.mean for band in scenario.bands] == pytest.approx(means)
    assert scenario.two_valued == two_valued


@pytest.mark.parametrize("name", ["swap-5", "rise-5", "clear-2", "swap-markov-10"])
def test_the_best_band_changes(name):
    scenario = SCENARIOS[name]
    first, second = (scenario.means(phase).argmax() for phase in scenario.phases(100))
    assert first != second


def test_the_example_in_the_docs_loads(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text()
    scenario = load(tmp_path, re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    assert [type(band) for band in scenario.bands] == list(get_args(Channel))
    assert (scenario.name, scenario.false_alarm) == ("mine", 0.01)


@pytest.mark.parametrize("when", ["after_slots = 50", "after_share = 0.5"])
def test_a_change_in_a_file(tmp_path, when):
    change = f'[[changes]]\n{when}\nbands = [{{model = "bernoulli", p_idle = 0.9}}]'
    phases = load(tmp_path, BAND + change).phases(100)
    assert [(phase.start, phase.bands[0].mean) for phase in phases] == [(0, 0.5), (50, 0.9)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "bands is missing"),
        ("bands = []", "at least one band"),
        ("version = 2\n" + BAND, "Upgrade"),
        ("false_alarm = 5\n" + BAND, "false_alarm must be between 0 and 1"),
        (BAND.replace("0.5", "50"), r"bands\[0\].*p_idle must be between"),
        (BAND.replace("0.5", "nan"), "p_idle must be between"),
        (BAND.replace("p_idle", "pidle"), "Did you mean p_idle"),
        (BAND.replace("bernoulli", "bernouli"), "The models are bernoulli, gilbert"),
        ('bands = [{model = "gilbert-elliott", p10 = 0, p01 = 0}]', "both 0"),
        ('bands = [{model = "periodic", period_slots = 1, busy_slots = 0}]', "above 1"),
        ('bands = [{model = "periodic", period_slots = inf, busy_slots = 0}]', "above 1"),
        ('bands = [{model = "periodic", period_slots = 4, busy_slots = 5}]', "between 0 and"),
        ('bands = [{model = "uniform", low = 1, high = 0}]', "below high"),
        ('bands = [{model = "discrete", values = [1], probabilities = [0.5]}]', "add up to 0.5"),
        ('bands = [{model = "discrete", values = [1], probabilities = []}]', "one probability"),
        (BAND + "[[changes]]\nbands = []", "either after_slots or after_share"),
        (BAND + "[[changes]]\nafter_slots = 5\nbands = []", "List every band"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_the_bounds_where_they_apply():
    five = SCENARIOS["bernoulli-5"]
    divergences = [1.145726, 0.028168, 0.223144, 0.104650]
    assert bounds.lai_robbins(five) == pytest.approx(sum(1 / d for d in divergences), rel=1e-4)
    assert bounds.recency_limit(SCENARIOS["uniform-2"], make("recency:C=2", 2)) == 8
    assert bounds.recency_limit(five, make("kl-ucb", 5)) is None
    assert bounds.recency_limit(five, make("recency", 5, restart_slots=99)) is None
    for scenario in (SCENARIOS["slow-markov-10"], SCENARIOS["swap-5"], five.with_errors(0.1, 0)):
        assert bounds.lai_robbins(scenario) is None
