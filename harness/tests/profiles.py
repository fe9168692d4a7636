"""Registers the `invariants` marker and two Hypothesis profiles.

`quick`, the default, tries the same examples on every run. `--hypothesis-profile=thorough` tries
many more, and new ones each time.
"""

from hypothesis import HealthCheck, settings

# The first call may compile the kernel, so no example is timed.
UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}

settings.register_profile("quick", max_examples=60, derandomize=True, database=None, **UNTIMED)
settings.register_profile("thorough", max_examples=2000, derandomize=False, **UNTIMED)


def pytest_configure(config):
    config.addinivalue_line(
        "markers",
        "invariants: both engines under Hypothesis, and faults that trip the checks",
    )
    if not config.getoption("--hypothesis-profile", None):
        settings.load_profile("quick")
