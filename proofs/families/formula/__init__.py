"""The formula language, in which a user writes the entries of a matrix, such as `2^i*j + j`.

`parsing.Formula` is the way in. A formula is read in three ways, which the tests compare:
`evaluation` gives its exact value at one cell, `grid` fills a whole matrix quickly with numpy, and
`translate` makes a z3 term of it. Only `translate` and its `definitions` load z3.
"""
