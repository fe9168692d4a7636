"""What a release made public still exists, takes the same arguments, and is explained."""

import doctest
import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

from tests.public_surface import public_objects, surface

ROOT = Path(__file__).parents[1]
RELEASES = sorted(ROOT.glob("tests/released/*.json"))
SOURCES = [
    path
    for package in ("solver", "proofs", "harness", "epsa_harness")
    for path in sorted((ROOT / package).rglob("*.py"))
]


def split(parameters):
    """Those that may be passed by position, in order; and all of them."""
    names = [name for name in parameters.split(", ") if name]
    starred = [k for k, name in enumerate(names) if name.startswith("*")]
    positional = names[: min(starred, default=len(names))]
    return [name.rstrip("=") for name in positional], set(names) - {"*"}


def accepts_every_old_call(old, new):
    old_order, old_names = split(old)
    new_order, new_names = split(new)
    all_kept = all(name in new_names or f"{name}=" in new_names for name in old_names)
    none_required = all(name.endswith("=") or "*" in name for name in new_names - old_names)
    return new_order[: len(old_order)] == old_order and all_kept and none_required


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_a_released_name_takes_the_same_arguments(release):
    released = json.loads(release.read_text("utf-8"))
    today = surface()
    assert sorted(released.keys() - today.keys()) == []
    changed = {
        name: (old, today[name])
        for name, old in released.items()
        if old is not None and not accepts_every_old_call(old, today[name] or "")
    }
    assert changed == {}


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("a, b=, c=, *, d=", True),
        ("a=, b=, d=", True),
        ("b, a, *, d=", False),
        ("a, b, *, d=", False),
        ("a, *, b=, d=", False),
        ("a, b=, *, d=, e", False),
        ("a, b=", False),
    ],
)
def test_the_comparison_of_parameters(new, accepted):
    assert accepts_every_old_call("a, b=, *, d=", new) == accepted


def test_each_public_function_has_an_example():
    functions = {name: value for name, value in public_objects() if inspect.isfunction(value)}
    assert [name for name, value in functions.items() if ">>>" not in (value.__doc__ or "")] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    [path for path in SOURCES if re.search(r"^ *>>> ", path.read_text("utf-8"), re.M)],
    ids=lambda path: path.relative_to(ROOT).as_posix(),
)
def test_the_examples_in_docstrings(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    failed, attempted = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert (failed, attempted > 0) == (0, True)
