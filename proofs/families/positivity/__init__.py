"""Proving an inequality between a formula's values for all n."""
