"""What the kernel and its driver agree on: the options, the statuses, and the workspace.

These are plain integers and not enums, because combining enum flags in Python takes longer than
the kernel needs for a small matrix.
"""

NONE = -1  # no node

# ---- Options: bits, combined with |. With none, the kernel minimises from the dual forest start.

NEGATED = 1  # maximise: negate each cost as it is read, and the duals at the end
FROM_BALINSKI = 2
FROM_SIMPLE_FOREST = 4
# Start warm, as warm.warm_forest does. Among its equally cheap columns, a row then starts under
# one that no row has taken yet, if there is one. So a constant matrix needs no pivot. On a list
# of arcs no bids are made, and only that tie rule is kept.
WARM = 8
# With WARM: among equally cheap entering arcs, prefer one to an isolated column, which ends the
# stage. The pivots are then not the reference's.
EAGER = 16
UNCHECKED = 32  # the entries have not been through costs.prepare, so the kernel must check them
TRANSPOSED = 64  # the matrix is the transpose of the caller's, so report each pair swapped
STEP = 128  # pause after every pivot
RESUME = 256  # go on from the state in the workspace

# ---- Statuses, which the kernel returns.

SOLVED = 0
PAUSED = 1  # call again with RESUME
INFEASIBLE = 2  # no allowed arc leaves F^S, which is in the slot SUPPLY
REFUSED = 3  # UNCHECKED entries hold a NaN or a number that could overflow
NOT_OPTIMAL = -1  # from `bids.lower_duals`, in place of a count

# ---- The workspace: one int64 array, which holds all the kernel's state. It is a header, then
# SLOTS arrays of equal size, then the sparse pricing's shortlist. Offsets count 8-byte words.

# The words of the header.
STAGES = 0  # the stages that are left
PIVOTS = 1  # the pivots so far
ENTERING_ROW = 2  # of the last pivot
ENTERING_COLUMN = 3
HEAP_SIZE = 4  # this word and the next three are the sparse pricing's: see sparse.py
ARCS_READ = 5
HORIZON = 6
RARITY = 7
HEADER = 8  # the header's length

# The slots that the driver reads.
U = 0
V = 1
PAID = 2  # once solved, the cost of each row's arc, with the caller's sign
SUPPLY = 3  # a byte for each node, which is 1 in F^S
# The other slots of the forest, which forest.Forest describes.
PARENT = 4
FIRST_CHILD = 5
NEXT_SIBLING = 6
PREVIOUS_SIBLING = 7
DEGREE = 8
MOVED = 9
RANK = 10
PRICING = 11  # the first of six slots that a pricing uses as it likes
SLOTS = 17

# The shortlist holds each arc twice, as a 4-byte index and an 8-byte cost.
WORDS_PER_ARC = 3

LANES = 8  # the numbers in a vector


def slot_size(n: int) -> int:
    """Return the words in a slot, for n columns: the least multiple of LANES that is above n.

    So a slot holds a word for each column, and can be read in whole vectors. It can also hold a
    4-byte index for each node and two more, since there are at most 2n nodes.
    """
    return (n // LANES + 1) * LANES
