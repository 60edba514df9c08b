"""Drives a policy through a history, as the sensing loop would."""

import numpy as np

from recency.policies import PolicyOptions, make_policy


def make(name, band_count, seed=0, **options):
    return make_policy(name, band_count, PolicyOptions(**options), np.random.default_rng(seed))


def play(policy, history):
    """`history` has a row of rewards a slot, with None for no reading. Returns the choices."""
    choices = []
    for rewards in history:
        band = policy.choose()
        if rewards[band] is None:
            policy.skip(band)
        else:
            policy.learn(band, rewards[band], rewards[band] > 0)
        choices.append(band)
    return choices


def bernoulli(means, slots, seed=0):
    return (np.random.default_rng(seed).random((slots, len(means))) < means).astype(float).tolist()


def columns(*bands):
    """A history from one string a band, in which 1 is idle and 0 is busy."""
    return [[float(cell) for cell in slot] for slot in zip(*bands, strict=True)]


def counts(policy):
    return [band.count for band in policy.memory()[1]]


def means(policy):
    return [band.mean for band in policy.memory()[1]]
