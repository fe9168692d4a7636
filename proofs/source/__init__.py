"""Reads the reference solver, and proves that it does what the model says."""
