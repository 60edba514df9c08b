"""A program written against a release keeps working. The interface may only grow."""

import json
import os
from pathlib import Path

import pytest

from tests.interface import SECTIONS

RELEASED = sorted(Path(__file__).with_name("released").glob("interface-*.json"))


@pytest.mark.parametrize("section", SECTIONS)
def test_every_released_fact_still_holds(section):
    if section == "blocks" and os.environ.get("CI") != "true":
        pytest.importorskip("gnuradio")
    released = {fact for path in RELEASED for fact in json.loads(path.read_text())[section]}
    present = set(SECTIONS[section]())
    lost = [fact for fact in released - present if " needs " not in fact]
    newly_needed = [fact for fact in present - released if fact.split(" needs ")[0] in released]
    assert released
    assert sorted(lost + newly_needed) == []
