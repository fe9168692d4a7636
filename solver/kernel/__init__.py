"""The reference's pivots, compiled with numba. Read ../forest.py and ../pricing.py first.

`loop` pivots a `forest`, and takes its entering arcs from one of two pricings, `dense` or
`sparse`. `machine` gives them memory and vectors, and `loading` compiles them.
"""
