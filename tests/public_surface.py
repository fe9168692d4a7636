"""Lists the public Python names of whichever version is importable, with their parameters.

At a release, `python tests/public_surface.py > tests/released/COMMIT.json` records them.
"""

import dataclasses
import importlib
import inspect
import json

# The packages whose `__all__` is public.
PACKAGES = ["solver", "harness.audit", "harness.formats", "harness.invariants", "harness.report"]
PACKAGES += ["harness.strategies", "epsa_harness"]
# The other names that the manual mentions, and the classes of what those return.
MENTIONED = {
    "harness.answers": ["certify"],
    "harness.atlas": ["atlas"],
    "harness.certificate": ["verify"],
    "harness.invariants.checker": ["InvariantError"],
    "harness.table1": ["table1"],
    "proofs.claims.dual_feasibility": ["delta_rises"],
    "proofs.families.catalogue": ["FAMILIES", "Family", "from_deltas", "generate"],
    "proofs.families.decide": ["Decision", "decide"],
    "proofs.families.discover": ["discover"],
    "proofs.families.search": ["Search"],
    "proofs.formal": ["Statement"],
    "proofs.ledger": ["CLAIMS", "Claim", "Result", "check"],
    "proofs.model": ["SIZES", "delta", "reached"],
    "proofs.prover": ["Counterexample", "Prover", "Theorem", "t", "verdict"],
    "solver.records": ["InfeasibleError"],
}


def public_objects():
    """Each public name that this version has, with its object."""
    for module_name in [*PACKAGES, *MENTIONED]:
        try:
            module = importlib.import_module(module_name)
        except ModuleNotFoundError:  # it came with a later release
            continue
        for name in MENTIONED.get(module_name) or module.__all__:
            if hasattr(module, name):
                yield f"{module_name}.{name}", getattr(module, name)


def surface():
    """Each public name and attribute, with its parameters, or None if it cannot be called."""
    found = {}
    for name, value in public_objects():
        found[name] = parameters_of(value)
        if inspect.isclass(value):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for attribute in [*dir(value), *(field.name for field in fields)]:
                if not attribute.startswith("_"):
                    found[f"{name}.{attribute}"] = parameters_of(getattr(value, attribute, None))
    return found


def parameters_of(value):
    """As text, such as "a, *, b=". The = marks a parameter that has a default."""
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return None
    try:
        signature = inspect.signature(value)
    except ValueError:  # a class whose constructor is Python's own
        return None
    plain = [
        parameter.replace(
            annotation=parameter.empty,
            default=parameter.empty if parameter.default is parameter.empty else None,
        )
        for parameter in signature.parameters.values()
    ]
    return str(inspect.Signature(plain))[1:-1].replace("=None", "=")


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0, sort_keys=True))
