"""`pytest -m invariants` runs whatever the other tests import."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MARK = "invariants"  # not spelt out below, or this file would be collected as one that has it


@pytest.mark.parametrize(
    ("options", "outcomes"),
    [
        (["-m", MARK], {"passed": 1}),
        (["-m", f"{MARK} and not slow"], {"passed": 1}),
        (["-m", f"{MARK} or slow"], {"errors": 2}),
        ([], {"errors": 2}),
    ],
)
def test_a_missing_package_stops_only_the_other_tests(pytester, monkeypatch, options, outcomes):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    pytester.makeconftest((ROOT / "conftest.py").read_text())
    pytester.makepyfile(
        **{
            "checks/test_marked": f"import pytest\n@pytest.mark.{MARK}\ndef test_it(): pass",
            "checks/test_beside_it": "import not_installed",
            "elsewhere/conftest": "import not_installed",
            "elsewhere/test_other": "def test_it(): pass",
        }
    )
    pytester.runpytest_subprocess(*options).assert_outcomes(**outcomes)
