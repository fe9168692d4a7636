"""The reference's pivots, compiled with numba. Read solver/forest.py and solver/pricing.py first.

Ordinary Python:

- `driver` calls the kernel and reads its results. It is the way in.
- `layout` holds what the two agree on: options, statuses and the workspace.
- `guard` lets the reference answer if a kernel fails to load. Behind it, `loading` builds a
  kernel, and `cache` keeps it on disk.
- `warm` is the readable version of the warm start, which the reference engine also runs.
- `auction` is the warm start of a large list of arcs.

Compiled:

- `loop` is Algorithm 1. It pivots a `forest`, and takes its entering arcs from a pricing.
- `dense` is the pricing for a matrix. `sparse`, with its `heap`, is the one for a list of arcs.
- `bids` has the inner loops of the auction.
- `machine` and `vectors` give these raw memory, and arithmetic on several numbers at once.

In the compiled code, a line such as `count += condition` stands where an `if` would be hard for
the processor to predict. The value is stored in any case, and kept only if the count moves on.
"""
