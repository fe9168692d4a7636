"""Lays a certificate out as the files of a Coq project. docs/coq.md describes them.

The proofs are cut into files of about the same size, in three layers. Within a layer no file needs
another, so `make -j` checks them side by side.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from typing import Any

from proofs.coq import workers
from proofs.coq.facts import Claim, Kind, Ledger
from proofs.coq.refutations import Spelling
from proofs.coq.statements import ClaimFile, Model
from proofs.coq.steps import Steps
from proofs.coq.syntax import Names, comment, identifier, wrap

Files = dict[str, str]  # the text of each file, by its name

LOGICAL_NAME = "Epsa"
# The most characters in one file. Starting Coq costs about as much as checking a tenth of that.
FACTS_PER_FILE = 500_000
LEMMAS_PER_FILE = 100_000
STEPS_PER_FILE = 600_000

ABOUT_MODEL = (
    "The model of a run of the algorithm: its symbols, and the axioms that relate them. These are "
    "hypotheses of each theorem, and not axioms of Coq. proofs/model/axioms.py explains them."
)
ABOUT_REFUTED = (
    "The claim {id} is FALSE, and nothing here states it. It reads: {sentence} The theorems below "
    "are the steps which show that no matrix smaller than its counterexample refutes it."
)


def files(
    certificate: Mapping[str, Any],
    hand_written: Mapping[str, str] | None = None,
    *,
    jobs: int = 1,
    progress: workers.Progress = lambda done, total: None,
) -> Files:
    """Return a Coq project that proves every statement of the certificate's claims.

    `certificate` is the `record` of a `proofs.export.certificate.Certificate`. `hand_written` holds
    more `.v` files to build, such as `theory()`. Up to `jobs` processes share the work, and
    `progress` is told how many steps are done, and out of how many. Raises NotProvedError if no Coq
    proof is found for some step.

    >>> from proofs import ledger
    >>> certificate = ledger.certificate(list(ledger.check(ledger.select(["condition12"]))))
    >>> "Theorem the_12_for_c_eq_i_j :" in files(certificate)["Claim_condition12.v"]
    True
    """
    ledger = Ledger(certificate)
    lemmas = workers.step_lemmas(certificate, jobs, progress)
    steps = Steps(ledger, lemmas)
    needed = steps.needed()
    used = [lemmas[fact.id] for fact in needed if fact.id in lemmas]
    small_lemmas = {name: text for lemma in used for name, text in lemma.small_lemmas.items()}

    formulas = map(Spelling(ledger.symbols).definition, needed)
    fact_files = _layer("Facts", "The formula of each fact.", formulas, FACTS_PER_FILE, ["Logic"])
    lemma_files = _layer(
        "Lemmas",
        "Small lemmas of logic and arithmetic.",
        small_lemmas.values(),
        LEMMAS_PER_FILE,
        ["Logic", "Tactics"],
    )
    step_files = _layer(
        "Steps",
        "Each step follows from the facts that it uses.",
        (lemma.text for lemma in used),
        STEPS_PER_FILE,
        ["Logic", "Tactics", *_modules(fact_files), *_modules(lemma_files)],
    )
    joined = _module(
        "Each step follows from the axioms, definitions and hypotheses that it rests on.",
        ["Logic", "Tactics", *_modules(fact_files), *_modules(step_files)],
        [steps.lemma(fact) for fact in needed if fact.kind is Kind.STEP],
    )

    model = Model(ledger)
    sources = {
        **_shipped("support", ".v"),
        "Model.v": _module(ABOUT_MODEL, ["Logic"], model.paragraphs()),
        **fact_files,
        **lemma_files,
        **step_files,
        "Proofs.v": joined,
        **_claim_files(ledger.claims, model, steps),
        **(hand_written or {}),
    }
    listing = "".join(f"{line}\n" for line in [f"-Q . {LOGICAL_NAME}", *sources])
    return {**sources, "_CoqProject": listing, **_shipped("support", "Makefile")}


def theory() -> Files:
    """The hand-written files, which define the algorithm and apply some claims to it."""
    return _shipped("theory", ".v")


def claims_needed(hand_written: Mapping[str, str], ids: Iterable[str]) -> list[str]:
    """Those of the claims, given by their ids, whose files the hand-written files require.

    >>> claims_needed({"A.v": "From Epsa Require Claim_pivot_bound."}, ["lemma1", "pivot-bound"])
    ['pivot-bound']
    """
    commands = re.findall(rf"From {LOGICAL_NAME} Require([^.]*)", "".join(hand_written.values()))
    required = {module for command in commands for module in command.split()}
    return [claim for claim in ids if identifier(f"Claim {claim}") in required]


def _shipped(folder: str, ending: str) -> Files:
    place = resources.files("proofs.coq") / folder
    entries = sorted(place.iterdir(), key=lambda entry: entry.name) if place.is_dir() else []
    return {one.name: one.read_text("utf-8") for one in entries if one.name.endswith(ending)}


def _claim_files(claims: Iterable[Claim], model: Model, steps: Steps) -> Files:
    names = Names()
    written = {}
    for claim in claims:
        if not claim.statements:
            continue
        if claim.is_refuted:
            name = names.new(f"Erratum {claim.id}")
            about = ABOUT_REFUTED.format(id=claim.id, sentence=claim.sentence)
        else:
            name = names.new(f"Claim {claim.id}")
            about = f"The claim {claim.id}: {claim.sentence}"
        paragraphs = ClaimFile(claim, model).paragraphs(steps)
        written[f"{name}.v"] = _module(about, ["Logic", "Model", "Proofs"], paragraphs)
    return written


def _layer(
    stem: str, about: str, paragraphs: Iterable[str], most: int, imports: Sequence[str]
) -> Files:
    """Share the paragraphs out evenly among as few files as will hold `most` characters each."""
    longest_first = sorted(paragraphs, key=len, reverse=True)
    count = sum(map(len, longest_first)) // most + 1
    return {
        f"{stem}_{k + 1}.v": _module(about, imports, longest_first[k::count]) for k in range(count)
    }


def _modules(layer: Files) -> list[str]:
    return [name.removesuffix(".v") for name in layer]


def _module(about: str, imports: Sequence[str], paragraphs: Iterable[str]) -> str:
    header = [
        "From Coq Require Import ZArith Rdefinitions.",
        wrap(f"From {LOGICAL_NAME} Require Import {' '.join(imports)}."),
        "Local Open Scope Z_scope.",
    ]
    return "\n\n".join([comment(about), "\n".join(header), *paragraphs]) + "\n"
