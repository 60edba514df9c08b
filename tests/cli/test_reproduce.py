import json

from recency.cli.main import run


def test_it_draws_every_figure_and_reports_claims_that_fail_as_well(capsys, tmp_path):
    out = tmp_path / "new" / "folder"
    assert run(["reproduce", "--runs", "32", "--out", str(out)]) == 0
    assert "does not hold" in capsys.readouterr().out
    assert sorted(int(path.stem[3:]) for path in out.glob("fig*.png")) == [2, 6, 7, 8, 9, 11, 12]
    summary = json.loads((out / "results.json").read_text())
    assert summary["figures"]["8"]["slots"] == 2**15

    def claim(figure, words):
        (found,) = (c for c in summary["claims"] if c["figure"] == figure and words in c["claim"])
        assert found["measured"] in (out / "claims.md").read_text()
        return found

    assert claim(7, "approaches")["verdict"] == "holds"
    assert claim(8, "slot 10,000")["verdict"] == "holds"
    assert "between slots 11,264 and 12,544" in claim(8, "slot 10,000")["measured"]
    assert claim(11, "means are")["verdict"] == "does not hold"
    assert claim(9, "DSEE are the lowest")["verdict"] == "holds"
    (levels,) = (c for c in summary["claims"] if "levels off" in c["claim"])
    assert (levels["ours"], levels["verdict"]) == (True, "does not hold")


def test_verdicts_follow_the_runs(capsys, tmp_path):
    assert run(["reproduce", "--quick", "--slots", "256", "--json", "--out", str(tmp_path)]) == 0
    claims = json.loads(capsys.readouterr().out)["claims"]
    too_early = [c for c in claims if c["figure"] == 7 or "10,000" in c["claim"]]
    assert [c["verdict"] for c in too_early] == ["does not hold"] * 2


def test_a_file_in_the_folders_place_is_refused_before_the_work(capsys, tmp_path):
    (tmp_path / "taken").touch()
    assert run(["reproduce", "--out", str(tmp_path / "taken")]) == 2
    assert "Cannot make the folder" in capsys.readouterr().err
