import importlib.util
import os

import pytest

from tests.network.peers import Process


@pytest.fixture(scope="session")
def real_drivers():
    """For tests that run the real SoapyHackRF and SoapyRTLSDR over the stand-ins."""
    if importlib.util.find_spec("SoapySDR") is None and os.environ.get("CI") != "true":
        pytest.skip("SoapySDR is not installed")


@pytest.fixture
def python(tmp_path):
    """Starts processes, and leaves none behind."""
    started = []

    def start(*args, env=None):
        started.append(Process(tmp_path / f"process-{len(started)}", args, env))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def recency(python):
    return lambda *args, env=None: python("-m", "recency", *args, env=env)
