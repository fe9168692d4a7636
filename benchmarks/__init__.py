"""Ratios to a peer, measured in one run: python -m benchmarks [NAME...]"""
