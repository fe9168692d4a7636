"""Worst-case families: the catalogue, users' formulas, and searches with z3."""
