"""What is true of the algorithm. Rows and columns count from 1 here, as in the paper."""
