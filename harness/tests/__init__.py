"""Property tests that ship with the package: pytest --pyargs harness -m invariants"""
