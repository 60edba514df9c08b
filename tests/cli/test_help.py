"""--help."""

import re

import click
import pytest

from recency.bands.presets import PRESETS
from recency.cli.help import EXAMPLES
from recency.cli.main import COMMANDS, recency, run


def command(name):
    return recency.get_command(click.Context(recency), name)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_listed_once(name, capsys):
    assert run([name, "--help"]) == 0
    listed = re.findall(
        r"^  (?:-\w, )?(--[\w-]+)", capsys.readouterr().out.split("Options:")[1], re.M
    )
    options = [p for p in command(name).params if isinstance(p, click.Option) and not p.hidden]
    assert sorted(listed) == sorted(["--help", *(max(p.opts, key=len) for p in options)])


def test_common_options_come_first_and_presets_and_an_example_last(capsys):
    run(["sense", "--help"])
    text = capsys.readouterr().out
    marks = [
        "Options:\n  --bands",
        "  --radio",
        "Detector:",
        "  --pfa",
        "Presets",
        "recency sense -",
    ]
    assert sorted(marks, key=text.index) == marks
    assert re.findall(r"[\w.-]+", text.split("--bands:")[1].split("Example")[0]) == list(PRESETS)


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() & set(COMMANDS)))
def test_the_examples_parse(name):
    for example in EXAMPLES[name]:
        first, *args = example.split()
        assert command(name).make_context(first, args).info_name == name
