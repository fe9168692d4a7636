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
"""
