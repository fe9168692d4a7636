"""Searching for the families of matrices that make a solver slow."""
