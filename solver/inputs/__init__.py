"""Checking and preparing costs: dense, sparse, or too wide for int64."""
