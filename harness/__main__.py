from pathlib import Path

from epsa_harness.packages import put_first

if __name__ == "__main__":
    put_first(Path(__file__).parents[1])
    from harness.cli import main

    main()
