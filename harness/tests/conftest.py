"""Outside a clone there is no conftest.py above this one, so the profiles are loaded here too."""

from harness.tests.profiles import pytest_configure as pytest_configure
