"""`hornbeam mine`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from hornbeam.cli import options
from hornbeam.cli.console import print_fields, print_json, progress
from hornbeam.records import MiningOptions

Seconds = Annotated[float | None, Option(metavar="N", help="How long to mine. Default: 1 to 60, by the graph's size.")]
Samples = Annotated[int | None, Option(metavar="N", help="Mine with this many random walks, which repeats exactly.")]


def command(
    *,
    train: Annotated[Path, Option(metavar="FILE", help="The training triples.")],
    out: Annotated[Path, Option(metavar="FILE", help="Where to write the rules, in AnyBURL's format.")],
    seconds: Seconds = None,
    samples: Samples = None,
    seed: options.Seed = 0,
    max_length: Annotated[
        int | None, Option(metavar="N", help="Body atoms of a rule without constants. Default: by the graph's density.")
    ] = None,
    max_constant_length: Annotated[
        int | None, Option(metavar="N", help="Body atoms of a rule with a constant; 0 for none. Default: by density.")
    ] = None,
    min_support: Annotated[
        int, Option(metavar="N", help="Correct predictions that a rule needs.")
    ] = MiningOptions.min_support,
    min_confidence: Annotated[
        float, Option(metavar="C", help="Share of correct predictions that a rule needs.")
    ] = MiningOptions.min_confidence,
    relation: Annotated[
        list[str] | None, Option(metavar="NAME", help="Mine rules that predict this relation only. Repeatable.")
    ] = None,
    max_rules: Annotated[
        int, Option(metavar="N", help="Rules to keep, which bounds memory.")
    ] = MiningOptions.max_rules,
    miner: Annotated[str, Option(metavar="NAME", help="One of those in `hornbeam plugins`.")] = MiningOptions.miner,
    reading: options.Reading,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    force: options.Overwrite = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Learn rules from a graph. Ctrl-C ends the search and keeps what it found."""
    mining = MiningOptions(
        seconds=seconds,
        samples=samples,
        seed=seed,
        max_length=max_length,
        max_constant_length=max_constant_length,
        min_support=min_support,
        min_confidence=min_confidence,
        relations=relation or (),
        max_rules=max_rules,
        miner=miner,
    )
    from hornbeam.api.learn.mine import mine

    with options.dask_client(scheduler) as client, progress() as monitor:
        result = mine(
            train,
            out,
            mining,
            graph_options=reading.options,
            force=force,
            threads=threads,
            client=client,
            monitor=monitor,
        )
    if as_json:
        print_json(result)
        return
    exact = result.rules - result.sampled_rules
    print_fields(
        {
            "rules": f"{result.rules:,} in {out}",
            "types": ", ".join(f"{count:,} {label}" for label, count in result.types.items()),
            "counts": f"exact up to line {exact:,}, then from a sample" if result.sampled_rules else "all exact",
            "samples": result.samples,
            "seconds": f"{result.seconds:.1f}",
        }
    )
