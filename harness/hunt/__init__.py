"""Searching for the families of matrices that make a solver slow, or make it do the most work.

A family gives one matrix for each size n. The catalogue is the fixed list of named families in
`proofs.families`, and the target is the solver under test. A hunt maximises either the target's
time, which is noisy, or a count of its operations, which is exact.

runner          `hunt`: a search, and then a confirmation in a new worker
  by time
    search          evolving formulas towards slower ones
    confirmation    timing the search's best formulas afresh, beside the catalogue
    timer           timing one matrix
  by count
    count_search    evolving formulas towards greater counts
    count_range     counting the best families over a range of n
    polynomials     fitting a polynomial to those counts, and confirming it
    counter         counting on one matrix
  for both
    population      the best formulas so far, from which new ones are bred
    formulas        drawing, changing and simplifying a formula
    referee         judging an answer; a wrong one becomes a finding
    budget          the hunt's time
    results         what a hunt returns
growth          the quick alternative: the catalogue's hard families at doubling sizes
"""
