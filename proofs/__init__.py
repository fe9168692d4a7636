"""epsa-harness: what is true of the algorithm. Rows and columns count from 1, as in the paper."""
