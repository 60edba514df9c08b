import csv
import json

import pytest

from recency.cli.main import run
from recency.policies import policy_names

SMALL = ["--runs", "8", "--slots", "400"]


def simulate(capsys, *args):
    assert run(["simulate", *SMALL, *map(str, args)]) == 0
    return capsys.readouterr().out


def test_the_table_has_every_policy_and_the_bounds(capsys):
    out = simulate(capsys, "bernoulli-5")
    assert {line.split()[0] for line in out.splitlines() if "±" in line} >= set(policy_names())
    assert "Lai-Robbins bound on suboptimal / ln n, in the limit: 50.4" in out
    assert "Eq. 5 for recency, in the limit: 69.1" in out


def test_json_csv_and_plot_tell_the_same_story(capsys, tmp_path):
    curves, plot = tmp_path / "curves.csv", tmp_path / "plot.svg"
    files = ["--csv", curves, "--plot", plot]
    out = simulate(capsys, "close-2", "--policy", "recency, dsee:D=10", "--json", *files)
    summary = json.loads(out)
    assert "nearly flat distributions" in summary["description"]
    last = [row for row in csv.DictReader(curves.read_text().splitlines()) if row["slot"] == "400"]
    assert [row["policy"] for row in last] == ["recency", "dsee:D=10"]
    for row, result in zip(last, summary["results"], strict=True):
        for key in ("mean_reward", "weak_regret", "suboptimal_per_log"):
            assert float(row[key]) == pytest.approx(result[key])
            assert float(row[f"{key}_se"]) == pytest.approx(result[f"{key}_se"])
    assert "dsee:D=10" in plot.read_text()


def test_the_table_counts_collisions_where_the_detector_misses(capsys):
    args = ["periodic-5", "--policy", "win-stay-lose-shift"]
    assert "collisions" not in simulate(capsys, *args)
    assert "collisions" in simulate(capsys, *args, "--missed-detection", 0.1)


def test_one_run_has_no_standard_error(capsys, tmp_path):
    args = ["--runs", 1, "--slots", 2, "--json", "--plot", tmp_path / "plot.png"]
    summary = json.loads(simulate(capsys, "swap-5", "--policy", "recency", *args))
    assert summary["results"][0]["mean_reward_se"] is None


@pytest.mark.parametrize(
    "flag",
    [
        ("--bonus", 5),
        ("--restart", 50),
        ("--max-gap", 8),
        ("--max-cycle", 2),
        ("--hop-cost", 0.5),
        ("--view-width", 5),
        ("--false-alarm", 0.2),
        ("--missed-detection", 0.2),
        ("--seed", 1),
    ],
)
def test_each_setting_reaches_the_run(capsys, flag):
    base = ["bernoulli-5", "--policy", "recency-markov", "--hop-cost", 1, "--json"]
    plain, changed = (json.loads(simulate(capsys, *base, *more))["results"] for more in ((), flag))
    assert changed != plain


def test_names_from_a_file_stay_text(capsys, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('name = "[bold]$\\\\x$ \\u001b"\nbands = [{model = "bernoulli", p_idle = 1}]')
    out = simulate(capsys, path, "--policy", "recency", "--plot", tmp_path / "plot.png")
    assert out.startswith("[bold]$\\x$ \ufffd")
    assert run(["simulate", str(path), "--csv", str(path)]) == 2
    assert "bernoulli" in path.read_text()


def test_the_scenarios_are_listed(capsys):
    assert "slow-markov-10  Fig. 11" in simulate(capsys, "--list")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("bernouli-5", "Did you mean bernoulli-5"),
        ("missing.toml", "Cannot read missing.toml"),
        ("bernoulli-5 --policy ,", "No policy"),
        ("bernoulli-5 --runs 0", "--runs"),
        ("bernoulli-5 --view-width 0", "--view-width"),
        ("bernoulli-5 --false-alarm 2", "between 0 and 1"),
        ("bernoulli-5 --plot picture.txt", ".png"),
        ("bernoulli-5 --csv no/such/folder.csv", "no folder"),
    ],
)
def test_bad_input_is_refused(capsys, args, message):
    assert run(["simulate", *args.split()]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert message in err
