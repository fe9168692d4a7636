"""Hypothesis profiles. `quick` is seeded; choose the other with --hypothesis-profile=thorough."""

from hypothesis import HealthCheck, settings

_steady = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=60, derandomize=True, database=None, **_steady)
settings.register_profile("thorough", max_examples=2000, derandomize=False, **_steady)
settings.load_profile("quick")

pytest_plugins = ["pytester"]
