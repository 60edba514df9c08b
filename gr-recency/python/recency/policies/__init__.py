"""Policies: rewards in, the next band's number out. The `base` module describes their form."""

from recency.policies.base import Policy
from recency.policies.options import PolicyOptions
from recency.policies.registry import make_policy, policy_names, warn_of_unused_options
from recency.policies.rule import Band, Rule, State, count_reward, end_slot, highest, kernel

__all__ = [
    "Band",
    "Policy",
    "PolicyOptions",
    "Rule",
    "State",
    "count_reward",
    "end_slot",
    "highest",
    "kernel",
    "make_policy",
    "policy_names",
    "warn_of_unused_options",
]
