"""What the kernel and its caller agree on: options, outcomes, and the workspace."""

# Options, added together.
NEGATED = 1  # maximise
FROM_BALINSKI, FROM_SIMPLE_FOREST = 2, 4
SPREAD = 8  # starts.spreading
WARM = 16  # warm.warm_forest
EAGER = 32  # break ties towards isolated columns, which end a stage
UNCHECKED = 64  # the entries have not been through costs.prepare
TRANSPOSED = 128  # report the pairs of the transpose
STEP = 256  # pause after every pivot
RESUME = 512

# Outcomes.
SOLVED, PAUSED, INFEASIBLE, REFUSED = range(4)

# The workspace is a header of 8-byte words, then SLOTS arrays, then the sparse pricing's own.
STAGES, PIVOTS, ROW, COLUMN = range(4)  # ROW and COLUMN: the last entering arc
HEAP_SIZE, WORK, HORIZON, RARITY = range(4, 8)  # of the sparse pricing
HEADER = 8
U, V, PAID, SUPPLY = range(4)  # the slots that the caller reads. PAID: each row's cost in the end
SLOTS = 17


def slot_size(n: int) -> int:
    """Words in a slot, at most n + 8: one a column, in whole vectors, or half of one a node."""
    return n + 8 & -8
