"""Hypothesis profiles, and the marker. `quick` is seeded; --hypothesis-profile=thorough is not."""

from hypothesis import HealthCheck, settings

_steady = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=60, derandomize=True, database=None, **_steady)
settings.register_profile("thorough", max_examples=2000, derandomize=False, **_steady)


def pytest_configure(config):
    config.addinivalue_line(
        "markers",
        "invariants: both engines under Hypothesis, and faults that trip the checks",
    )
    if not config.getoption("--hypothesis-profile", None):
        settings.load_profile("quick")
