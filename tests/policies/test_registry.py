import logging
import math

import pytest

from recency.errors import InputError
from recency.policies import PolicyOptions, warn_of_unused_options
from tests.policies.driving import make


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("klucb", "Did you mean kl-ucb"),
        ("RECENCY", "Did you mean recency"),
        ("", "no policy"),
        ("dsee:10", "as in dsee:D=10"),
        ("dsee:L=1", "as in dsee:D=1"),
        ("rca:L=0", "above 0"),
        ("rca:L=nan", "above 0"),
        ("ucb1:C=2", "takes no constant"),
        ("no_such_package:Mine", "No module named"),
        ("math:Mine", "no attribute"),
        ("math:pi", "must be a subclass"),
    ],
)
def test_a_bad_name_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        make(name, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bonus": 0}, "--bonus"),
        ({"bonus": math.inf}, "--bonus"),
        ({"bonus": math.nan}, "--bonus"),
        ({"max_cycle": 0}, "cycle"),
        ({"restart_slots": 2}, "--restart.*3 bands"),
        ({"restart_slots": 10**30}, "more slots than"),
        ({"max_gap_slots": 4.5}, "--max-gap"),
        ({"hop_cost_slots": -1}, "--hop-cost"),
        ({"views": (0, 1)}, "2 view numbers for 3"),
    ],
)
def test_a_bad_option_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        make("recency", 3, **options)


def test_an_option_that_no_policy_heeds_earns_a_warning(caplog):
    options = PolicyOptions(restart_slots=100)
    with caplog.at_level(logging.WARNING):
        warn_of_unused_options(["kl-ucb", "recency"], options)
        assert not caplog.messages
        warn_of_unused_options(["kl-ucb"], options)
    assert "--restart has no effect" in caplog.text
