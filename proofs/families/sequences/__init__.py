"""Worst-case pivot sequences other than the paper's X."""
