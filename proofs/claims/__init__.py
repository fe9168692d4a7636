"""The results, one module each. proofs/ledger.py lists them in the paper's order."""
