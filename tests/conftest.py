import importlib.util
import os

import pytest


@pytest.fixture(scope="session")
def real_drivers():
    """For tests that run the real SoapyHackRF and SoapyRTLSDR over the stand-ins."""
    if importlib.util.find_spec("SoapySDR") is None and os.environ.get("CI") != "true":
        pytest.skip("SoapySDR is not installed")
