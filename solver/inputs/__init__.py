"""Turning the caller's matrix or list of arcs into checked costs that an engine can read.

Start at `costs.prepare`. It takes sparse input from `arcs`, and has `entries` check the numbers
and choose their type. `arrays` says how large a number may be in int64 or float64.
"""
