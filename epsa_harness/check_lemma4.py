"""`python -m epsa_harness.check_lemma4`: proofs.check_lemma4, under a name that no project has."""

from epsa_harness.process import launch

if __name__ == "__main__":
    launch("proofs.check_lemma4", "main", clean_up=False)
