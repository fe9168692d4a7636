"""What every run of pytest in a clone shares."""

import re

from harness.tests.profiles import pytest_configure as pytest_configure

pytest_plugins = ["pytester"]

# Such as "invariants", or "invariants and not slow".
ONLY_INVARIANTS = re.compile(r"invariants( and (not )?\w+)*")


def pytest_ignore_collect(collection_path, config):
    """Under `-m invariants`, skip each file and folder that has no test with that mark.

    pytest imports a module before it looks at the marks. Other tests need pandas or scipy, and the
    invariant tests must run with the base dependencies alone.
    """
    if not ONLY_INVARIANTS.fullmatch(config.getoption("markexpr").strip()):
        return None
    files = collection_path.rglob("*.py") if collection_path.is_dir() else [collection_path]
    if any(file.suffix == ".py" and b"mark.invariants" in file.read_bytes() for file in files):
        return None  # which leaves the choice to pytest
    return True
