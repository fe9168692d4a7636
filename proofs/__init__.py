"""epsa-harness: what is true of the algorithm. Rows and columns count from 1, as in the paper."""

from proofs.stamps import stamps_of

# The cache of proofs is keyed on these files, so it must know if one is edited after it has loaded.
STAMPS_AT_IMPORT = stamps_of(__path__[0])
