"""A program in any language as a target."""

import shlex
import sys

import numpy as np
import pytest

from harness.audit import Target, audit
from harness.targets import program
from harness.targets.crashes import error_line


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
    script = tmp_path / "program.py"
    script.write_text(f"""
import itertools, sys
(n, _), *rows = [list(map(int, line.split())) for line in sys.stdin]
print("thinking")
if n > 5:
    sys.exit(print("unsupported"))
orders = itertools.permutations(range(n))
total = lambda order: sum(map(list.__getitem__, rows, order))
{ending}
""")
    target = Target(shlex.join([sys.executable, "-S", str(script)]), command=True)
    report = audit(target, classes=["small-integers"], cases=6)
    assert [finding.kind for finding in report.findings] == kinds


@pytest.mark.parametrize("log", ["cost matrix read", "infeasible arcs: 0", "u is ready"])
def test_a_programs_log_is_no_answer(log):
    line = [sys.executable, "-c", f"print('assignment 0\\n{log}')"]
    assert program.run(line, np.ones((1, 1))) == {"rows": [0], "columns": [0], "objective": None}


@pytest.mark.parametrize(
    ("stderr", "line"),
    [
        (
            "thread 'main' panicked at a.rs:2:5:\nno row\nnote: run with",
            "thread 'main' panicked at a.rs:2:5: no row",
        ),
        (
            'Exception in thread "main" Oops: 3\n\tat A.main(A.java:4)',
            'Exception in thread "main" Oops: 3',
        ),
        ("panic: index out of range\n\ngoroutine 1:\nexit status 2", "panic: index out of range"),
        (
            "a.js:1\n  throw new Error(x)\n  ^\n\nTypeError: x\n    at f\n\nNode.js v20",
            "TypeError: x",
        ),
        ("0 errors\nTraceback (most recent call last):\n  File\nKeyError: 3\nbye", "KeyError: 3"),
        (
            "terminate called after 'range'\n  what():  at",
            "terminate called after 'range' what(): at",
        ),
        ("reading\nfatal: no memory\ncleaning up", "fatal: no memory"),
    ],
)
def test_the_line_that_holds_the_error(stderr, line):
    assert error_line(stderr) == line


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r"C:\tools\lap.exe --in .\data\x", [r"C:\tools\lap.exe", "--in", r".\data\x"]),
        (r'"C:\Program Files\a.exe" "D:\out\" x', [r"C:\Program Files\a.exe", "D:\\out\\", "x"]),
        (
            r"\\server\share\a.exe C:\dir\ build\a.exe",
            [r"\\server\share\a.exe", "C:\\dir\\", r"build\a.exe"],
        ),
        (r"""my\ solver 'a\b' "say \"x\"" """, ["my solver", r"a\b", 'say "x"']),
    ],
)
def test_windows_paths_keep_their_backslashes(command, words):
    assert program.split_command(command) == words
    assert program.split_command(shlex.join(words)) == words
