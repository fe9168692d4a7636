"""The translator on generated programs: no false proof, and the test can tell when there is one."""

import ast
from collections import Counter

import pytest
from hypothesis import HealthCheck, Phase, find, settings
from hypothesis.errors import NoSuchExample

from benchmarks.programs import judge_a_batch
from benchmarks.programs.grammar import samples
from benchmarks.programs.trial import Verdict, judge
from proofs.source import built_ins, expressions, loops, syntax
from proofs.source.calls import Calls
from proofs.source.expressions import Expressions
from proofs.source.program import ModuleReader
from proofs.source.statements import Statements
from proofs.source.values import Collection


def test_no_generated_program_gets_a_false_proof():
    verdicts = judge_a_batch(batch=0, size=200)
    assert [text for text, verdict in verdicts.items() if verdict is Verdict.FALSE_PROOF] == []
    counts = Counter(verdicts.values())
    assert min(counts[Verdict.PROVED], counts[Verdict.RIGHTLY_UNKNOWN]) >= 20


def read_globals_from_the_process(monkeypatch):
    def statement(self, node, real=ModuleReader.statement):
        if not isinstance(node, ast.Import | ast.Assign):
            return real(self, node)
        running = {}
        exec(self.module.text, running)
        self.module.globals["LIMIT"] = running["LIMIT"]
        self.translated.update(ast.walk(node))

    monkeypatch.setattr(ModuleReader, "statement", statement)


def skip_nested_headers(monkeypatch):
    def statement(self, node, real=Statements.statement):
        if not isinstance(node, ast.FunctionDef):
            real(self, node)

    monkeypatch.setattr(Statements, "statement", statement)


def skip_nested_headers_unnoticed(monkeypatch):
    skip_nested_headers(monkeypatch)
    monkeypatch.setattr(syntax, "first_skipped", lambda root, translated: None)


def forget_who_owns_an_item(monkeypatch):
    for module in (expressions, built_ins, loops):
        monkeypatch.setattr(module, "read_item", lambda items, k: items.at(k))


def share_a_set_through_a_dict(monkeypatch):
    """Any set that has no owner passes for a new one, and `get` forgets the owner."""

    def new_items(self, kind, item, real=Expressions._new_items):
        value = self.value(item)
        found = getattr(value, "value", value)
        if isinstance(found, Collection) and found.owner is None:
            return lambda k: found
        return real(self, kind, item)

    monkeypatch.setattr(Expressions, "_new_items", new_items)
    monkeypatch.setattr(built_ins, "read_item", lambda items, k: items.at(k))


def trust_the_errors_constructor(monkeypatch):
    monkeypatch.setattr(Calls, "_sorted", lambda self, value: value)


def false_proof_among(group, prover, most):
    search = settings(
        max_examples=most,
        phases=[Phase.generate],
        derandomize=True,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    return find(
        samples((group,)), lambda x: judge(x, prover) is Verdict.FALSE_PROOF, settings=search
    )


@pytest.mark.parametrize(
    ("seed_a_fault", "group", "telltale"),
    [
        (read_globals_from_the_process, "the environment", ("os.environ", "__debug__")),
        (skip_nested_headers_unnoticed, "headers", ("def inner",)),
        (forget_who_owns_an_item, "shared items", ("u = ", "for u in")),
        (share_a_set_through_a_dict, "shared items", ("empty", "for u in", "u = ")),
        (trust_the_errors_constructor, "records", ("InfeasibleError(",)),
    ],
)
def test_the_programs_find_a_seeded_fault(seed_a_fault, group, telltale, monkeypatch, prover):
    seed_a_fault(monkeypatch)
    found = false_proof_among(group, prover, most=3000)
    assert any(words in found.text for words in telltale)
    monkeypatch.undo()
    assert judge(found, prover) is not Verdict.FALSE_PROOF


def test_a_rule_that_skips_syntax_proves_nothing_false(monkeypatch, prover):
    skip_nested_headers(monkeypatch)
    with pytest.raises(NoSuchExample):
        false_proof_among("headers", prover, most=100)
