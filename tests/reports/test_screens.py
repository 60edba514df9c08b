"""The ranked table, at the end of a run and during it."""

import io

import numpy as np
import pytest
from rich.cells import cell_len
from rich.console import Console

import recency
from recency.reports.run.table import live_view, print_summary


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    """A thousand bands with long names. Band 777 is the best and band 5 the second."""
    path = tmp_path_factory.mktemp("screens") / "trace.csv"
    shares = np.full(1000, 0.7)
    shares[[777, 5]] = 0.0, 0.3
    np.savetxt(path, np.random.default_rng(0).random((250, 1000)) < shares, "%d", ",")
    bands = [
        recency.Band(446.00625e6 + k * 12.5e3, 12.5e3, f"東京 hall, row {k}") for k in range(1000)
    ]
    return recency.replay(path, bands, ones="busy").run()


def test_a_thousand_bands_fit_80_by_24_with_the_answer_last(summary, capsys):
    print_summary(summary)
    *lines, answer = capsys.readouterr().out.splitlines()
    assert max(map(cell_len, lines)) <= 80
    assert 20 <= len(lines) + -(-cell_len(answer) // 80) <= 22
    assert [line[:5] for line in lines[1:3]] == ["> 777", "    5"]
    assert "455.71875 MHz" in lines[1]
    assert "777" in lines[1][5:]
    assert answer.startswith(
        "Best: band 777 (東京 hall, row 777, 455.71875 MHz / 12.5 kHz), 0% busy"
    )


def test_top_sets_the_number_of_rows(summary, capsys):
    print_summary(summary, top=40)
    out = capsys.readouterr().out
    assert out.count(" MHz ") - out.count("Best:") == 40
    assert "960 more bands" in out


@pytest.mark.parametrize("top", [None, 500])
def test_the_live_table_has_the_best_line_and_marks_only_the_best(summary, top):
    console = Console(file=io.StringIO(), width=80, height=24)
    console.print(live_view(summary, 0.5, console, top))
    lines = console.file.getvalue().splitlines()
    assert len(lines) < 24
    assert summary.current_band != 777
    assert [line[:5] for line in lines[:-1] if line[:2] == "> " and "MHz" in line] == ["> 777"]
    assert any(line.startswith("Best: band 777") for line in lines)
