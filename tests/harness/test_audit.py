import math
import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.audit import CLASSES, Target, audit, growth
from harness.strategies import input_class
from tests.support import brute_force

SOLVERS = Path(__file__).with_name("faulty_solvers.py")


def audited(function, input_class, **options):
    target = Target(
        f"{SOLVERS}:{function}",
        **{key: options.pop(key) for key in ("returns", "claims") if key in options},
    )
    return audit(target, classes=[input_class], **{"cases": 40, "timeout": 0.5} | options)


@pytest.mark.parametrize(
    ("function", "input_class", "kind"),
    [
        ("spins_on_a_forbidden_row", "infeasible", "hang"),
        ("misses_hall_violations", "infeasible", "missed-infeasible"),
        ("pads_wrongly", "rectangular", "suboptimal"),
        ("has_a_small_infinity", "magnitudes", "suboptimal"),
        ("crashes_on_rectangles", "rectangular", "crash"),
        ("trips_on_tall_matrices", "rectangular", "exception"),
        ("reduces_in_place", "small-integers", "mutation"),
        ("returns_false_on_zero", "ties", "invalid"),
        ("cycles_on_rounding", "decimals", "hang"),
        ("returns_x_and_y", "small-integers", "suboptimal"),
        ("rounds_to_float", "huge-integers", "suboptimal"),
        ("gives_up_at_inf", "forbidden", "false-infeasible"),
        ("exits_on_negatives", "negatives", "crash"),
        ("alternates", "ties", "nondeterministic"),
        ("misreports_its_cost", "small-integers", "wrong-cost"),
        ("misreports_its_duals", "small-integers", "wrong-duals"),
        ("ignores_strides", "layouts", "suboptimal"),
    ],
)
@pytest.mark.slow
def test_each_faulty_solver_is_caught_once_and_shrunk(function, input_class, kind):
    (finding,) = [x for x in audited(function, input_class).findings if x.kind == kind]
    assert max(finding.case.shape) <= 4


def test_the_memory_limit():
    report = audited("eats_memory_on_negatives", "negatives", memory=150, cases=1, timeout=20)
    assert "memory" in {x.kind for x in report.findings}


@pytest.mark.parametrize("name", ["solver:linear_sum_assignment", "solver:solve"])
def test_nothing_is_reported_for_our_own_solver(name):
    report = audit(Target(name, claims=tuple(CLASSES)), cases=20, skip=["large"], timeout=30)
    assert {x.status for x in report.classes.values()} == {"pass"}


@pytest.mark.parametrize("function", ["noisy", "slow_to_start"])
def test_no_false_alarms(function):
    assert audited(function, "magnitudes").verdict == "pass"


@pytest.mark.parametrize("returns", ["columns", "pairs", "mask", "cost-x-y", "x-y-duals"])
def test_return_shapes(returns):
    assert (
        audited(f"as_{returns.replace('-', '_')}", "decimals", returns=returns, cases=10).verdict
        == "pass"
    )


def test_a_refusal_is_a_fault_only_if_the_class_is_claimed():
    assert audited("squares_only", "rectangular").classes["rectangular"].status == "unsupported"
    assert (
        audited("squares_only", "rectangular", claims=("rectangular",)).findings[0].kind
        == "exception"
    )


def test_testing_nothing_is_not_a_pass(epsa):
    outcome = epsa(
        "audit",
        f"{SOLVERS}:refuses_everything",
        "--cases",
        2,
        "--skip",
        "large",
        "--json",
        "--junit",
        "j.xml",
    )
    assert (outcome.code, outcome.json["verdict"]) == (3, "unknown")
    assert ElementTree.parse("j.xml").getroot().get("errors") == "1"


def test_no_process_is_left_behind(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert audited("leaves_a_child", "ties", timeout=10).findings[0].kind == "crash"

    def alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    assert not any(alive(int(pid)) for pid in Path("children").read_text().split())


def test_a_finding_is_saved_replayed_and_reproduced(epsa):
    outcome = epsa(
        "audit",
        f"{SOLVERS}:rounds_to_float",
        "--only",
        "ties,huge-integers",
        "--cases",
        20,
        "--json",
        "--junit",
        "j.xml",
    )
    (finding,) = outcome.json["findings"]
    assert (outcome.code, outcome.json["verdict"], finding["ours"]["objective"]) == (
        1,
        "fail",
        brute_force(finding["matrix"]),
    )
    assert [x.get("name") for x in ElementTree.parse("j.xml").findall("testcase[failure]")] == [
        "huge-integers"
    ]
    assert (
        epsa("replay", finding["case"], "--json").json["findings"][0]["matrix"] == finding["matrix"]
    )
    assert epsa("replay", finding["case"], "--target", f"{SOLVERS}:sound").code == 0
    shown = subprocess.run(
        [sys.executable, "-c", finding["reproduction"]],
        capture_output=True,
        text=True,
        check=True,
        cwd=SOLVERS.parents[2],
    )
    assert str([j for _, j in finding["theirs"]]) in shown.stdout


@pytest.mark.parametrize(
    ("ending", "kinds"),
    [
        ("print('assignment', *min(orders, key=total))", []),
        ("print('assignment', *range(n))", ["suboptimal"]),
        ("print('assignment ?')", ["invalid"]),
        ("sys.exit(9)", ["crash"]),
    ],
)
def test_a_program_in_any_language(tmp_path, ending, kinds):
    (program := tmp_path / "program.py").write_text(f"""
import itertools, sys
(n, _), *rows = [list(map(int, line.split())) for line in sys.stdin]
print("thinking")
if n > 5:
    sys.exit(print("unsupported"))
orders = itertools.permutations(range(n))
total = lambda order: sum(map(list.__getitem__, rows, order))
{ending}
""")
    target = Target(shlex.join([sys.executable, "-S", str(program)]), command=True)
    assert [x.kind for x in audit(target, classes=["small-integers"], cases=6).findings] == kinds


def test_growth_times_right_answers_only():
    result = growth(f"{SOLVERS}:sound", timeout=0.2)
    assert result.slowest in result.seconds
    assert all(16 in times for times in result.seconds.values())
    assert "wrong" in growth(f"{SOLVERS}:returns_x_and_y", timeout=0.2).stopped["theorem5"]


def test_the_fitted_exponent():
    from harness.hunt.growth import Growth

    result = Growth(
        {"a": {n: n**3 / 1e9 for n in (16, 32, 64)}, "b": {n: n**2 / 1e3 for n in (16, 32)}}, {}
    )
    assert (result.exponents, result.slowest) == ({"a": 3, "b": 2}, "b")


def test_from_pytest(pytester):
    pytester.makepyfile(f"""
        from harness.audit import audit_tests
        test_it = audit_tests({f"{SOLVERS}:rounds_to_float"!r}, cases=20,
            classes=["ties", "huge-integers"], known_failures={{"huge-integers": "floats"}})
        test_other = audit_tests({f"{SOLVERS}:pads_wrongly"!r}, cases=20, classes=["rectangular"])
        test_square = audit_tests({f"{SOLVERS}:squares_only"!r}, cases=5, classes=["rectangular"])
    """)
    pytester.runpytest_inprocess().assert_outcomes(passed=1, xfailed=1, failed=1, skipped=1)


@given(st.data())
def test_the_public_strategies_keep_their_promises(data):
    assert brute_force(data.draw(input_class("infeasible", max_size=4)).tolist()) is None
    assert brute_force(data.draw(input_class("forbidden", max_size=4)).tolist()) < math.inf
    assert data.draw(input_class(data.draw(st.sampled_from(list(CLASSES))))).ndim == 2
