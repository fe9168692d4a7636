"""Timing a target at doubling sizes."""

from harness.audit import growth
from harness.hunt.growth import Growth
from tests.harness.audit.support import SOLVERS


def test_growth_times_right_answers_only():
    result = growth(f"{SOLVERS}:sound", timeout=0.2)
    assert result.slowest in result.seconds
    assert all(16 in times for times in result.seconds.values())
    assert "wrong" in growth(f"{SOLVERS}:returns_x_and_y", timeout=0.2).stopped["theorem5"]


def test_the_fitted_exponent():
    cubic = {n: n**3 / 1e9 for n in (16, 32, 64)}
    quadratic = {n: n**2 / 1e3 for n in (16, 32)}
    result = Growth({"cubic": cubic, "quadratic": quadratic}, stopped={})
    assert result.exponents == {"cubic": 3, "quadratic": 2}
    assert result.slowest == "quadratic"
