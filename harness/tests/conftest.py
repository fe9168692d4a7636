from harness.tests.profiles import pytest_configure as pytest_configure
