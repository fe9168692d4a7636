"""`epsa atlas`: count the worst-case pivot sequences.

A candidate is a sequence with the shape of a worst case. It is realised if some matrix, its
witness, makes the solver follow it. The default search finds a witness for each sequence. The
"linear route" only counts them, by solving linear inequalities in the pivots' reduced costs.
"""

import logging
import os
from pathlib import Path
from typing import Annotated

from typer import Option

from harness.cli.common import Json, Seed, Size, counted, progress, say, say_json, say_table

SEQUENCES_PER_UPDATE = 1000  # redrawing the progress bar costs more than counting a sequence


def atlas(
    n: Size,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="Write each sequence and its witness as JSON Lines."),
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, max=256, help="Local processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(help="The address of a Dask scheduler to use instead.")
    ] = None,
    checkpoint: Annotated[
        Path | None, Option(help="Keep progress in this file, and resume from it.")
    ] = None,
    json: Json = False,
    linear: Annotated[
        bool, Option("--linear", help="Count by the linear route: quicker, but with no witnesses.")
    ] = False,
    unrealised: Annotated[
        bool, Option("--unrealised", help="Show a candidate that no matrix realises, and why.")
    ] = False,
    seed: Seed = 0,
) -> None:
    """Count all worst-case pivot sequences."""
    from proofs.families.sequences import candidates

    has_search_options = any([output, jobs, scheduler, checkpoint])
    if sum([linear, unrealised, has_search_options]) > 1:
        raise ValueError("--linear and --unrealised each go alone, with -n, --json and --seed")
    total = candidates.count(n)
    if unrealised:
        _say_unrealised(n, total, seed, json=json)
        return
    if linear:
        count = _count_by_linear_route(n, total)
    else:
        count = _search(n, output, jobs, scheduler, checkpoint)
    if json:
        say_json({"n": n, "count": count, "candidates": total})
    else:
        say(f"{counted(count, 'worst-case pivot sequence')} at n = {n}, up to relabelling")
        say(f"U({n}) = {counted(total, 'candidate')} with the shape of a worst case")


def _count_by_linear_route(n: int, total: int) -> int:
    from proofs.families.sequences import candidates

    count = 0
    with progress("sequences") as update:
        for _ in candidates.realised(n):
            count += 1
            if count % SEQUENCES_PER_UPDATE == 0:
                update(count, total)
    return count


def _search(
    n: int, output: Path | None, jobs: int | None, scheduler: str | None, checkpoint: Path | None
) -> int:
    """Find each sequence with a witness, write them to `output`, and return their number."""
    from harness import storage
    from harness.atlas import atlas as enumerate_all

    if output:
        storage.check_writable(output)
        if checkpoint and output.resolve() == checkpoint.resolve():
            raise ValueError("the output and the checkpoint need files of their own")
    if scheduler:  # Dask logs tracebacks for a lost connection, which we report in one line
        logging.getLogger("distributed.client").disabled = True
    with progress("prefixes") as update:
        entries = enumerate_all(
            n,
            jobs=jobs or os.cpu_count() or 1,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=update,
        )
    if output:
        storage.write_text(output, "".join(f"{entry}\n" for entry in entries))
    return len(entries)


def _say_unrealised(n: int, total: int, seed: int, *, json: bool) -> None:
    from proofs.families.sequences import candidates

    clash = candidates.unrealised(n, seed)
    if json:
        record = None
        if clash is not None:
            record = {
                "sequence": [[i - 1, j - 1] for i, j in clash.sequence],
                "clash": [
                    {"condition": condition, "cause": cause}
                    for condition, cause in clash.inequalities
                ],
            }
        say_json({"n": n, "candidates": total, "unrealised": record})
    elif clash is None:
        say(f"at n = {n} a matrix realises every candidate; there are {total}")
    else:
        say(f"of {total} candidates at n = {n}, no matrix realises this one:")
        say(" ".join(f"{i},{j}" for i, j in clash.sequence))
        say("with δt the reduced cost at pivot t, these cannot all hold:")
        say_table(clash.inequalities)
