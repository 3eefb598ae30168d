"""Times PyClause with its default options. It runs in the Python that has PyClause, and imports no Hornbeam.

Arguments: data folder, rule file, threads, output folder, then the aggregations to rank under.
"""

import json
import sys
import time
from pathlib import Path

from c_clause import Loader, RankingHandler
from clause import Options

SETTINGS = {"max": ("maxplus", -1), "noisy-or": ("noisyor", -1), "top-h": ("noisyor", 5)}


def main(data: str, rules: str, threads: str, out: str, *aggregations: str) -> None:
    options = Options()
    for part in ("loader", "ranking_handler"):
        options.set(f"{part}.num_threads", int(threads))
    started = time.perf_counter()
    loader = Loader(options=options.get("loader"))
    loader.load_data(data=f"{data}/train.txt", filter=f"{data}/valid.txt", target=f"{data}/test.txt")
    loader.load_rules(rules=rules)
    seconds = {"load": time.perf_counter() - started}
    for aggregation in aggregations:
        function, top_rules = SETTINGS[aggregation]
        options.set("ranking_handler.aggregation_function", function)
        options.set("ranking_handler.num_top_rules", top_rules)
        ranker = RankingHandler(options=options.get("ranking_handler"))
        started = time.perf_counter()
        ranker.calculate_ranking(loader=loader)
        seconds[aggregation] = time.perf_counter() - started
        ranker.write_ranking(path=f"{out}/{aggregation}.txt", loader=loader)
    Path(out, "seconds.json").write_text(json.dumps(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
