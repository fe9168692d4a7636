"""Property tests that ship with the package. Run them with `pytest --pyargs harness -m invariants`.

`test_invariants` runs the reference solver under the invariants, `test_seeded_faults` shows that
each invariant can fail, and `test_engines` holds the kernel to the reference. They need only the
package's base dependencies; the one comparison with scipy is skipped if scipy is absent.
"""
