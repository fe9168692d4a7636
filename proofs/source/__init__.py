"""Proves, from the text of the reference solver, that it does what the model says.

Each function of the solver has a contract, in `contracts/`. The translator follows each path
through the function with z3 terms in place of numbers, and proves the contract by the rules of
Hoare logic. The modules are best read in this order:

- `proof` is the claim, and `verification` proves one function.
- `program` and `records` read the module statements and the headers. `syntax` then checks that no
  node of the text was skipped, and `running` that the code that runs is that text.
- `values`, `places`, `paths` and `counting` hold what is known at a point of a path.
- `expressions`, `built_ins`, `calls`, `statements` and `loops` give Python its meaning.
- `spec` and `shapes` are the language that the contracts are written in.
- `faults` is no part of the proof. It looks for a matrix that shows why a proof stopped.
- `errors` and `importing` word the message of a proof that stops.

These words are used throughout:

- A *place* is a local variable or a field.
- A *check* is a formula that must be proved at some point of a path.
- A *guard* is the condition under which Python evaluates a part of an expression, as `a` is for `b`
  in `a and b`.
- A *plain* value is made of numbers, None and tuples, so it cannot change.
- `key` and `key2` are z3 variables. A formula that mentions one is meant for every integer.
- A *hint* is a term at which z3 is given such a formula, since z3 is never given a quantifier.
"""
