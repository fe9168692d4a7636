"""Searching for the families of matrices that make a solver slow.

A family gives one matrix for each size n. The catalogue is the fixed list of named families in
`proofs.families`, and the target is the solver under test.

runner         `hunt`: a search, and then a confirmation in a new worker
  search         evolving formulas towards slower ones
    formulas       drawing, changing and simplifying a formula
  confirmation   timing the search's best formulas afresh, beside the catalogue
  timer          timing one matrix; a wrong answer becomes a finding
  results        what a hunt returns
growth         the quick alternative: the catalogue's hard families at doubling sizes
"""
