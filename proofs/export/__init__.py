"""Proofs and formulas written out for others: the certificate, SMT-LIB and printed notation."""
