"""Times PyClause's top k under `maxplus`, hiding only training triples, as `predict` does. It imports no Hornbeam.

Arguments: training triples, rule file, target triples, threads, k, output file. The last line printed has two times.
"""

import json
import statistics
import sys
import time
import timeit
from pathlib import Path

from c_clause import Loader, QAHandler, RankingHandler
from clause import Options


def main(train: str, rules: str, targets: str, threads: str, top_k: str, out: str) -> None:
    options = Options()
    for part in ("loader", "ranking_handler", "qa_handler"):
        options.set(f"{part}.num_threads", int(threads))
    for name, value in {"topk": int(top_k), "adapt_topk": False, "filter_w_target": False, "verbose": False}.items():
        options.set(f"ranking_handler.{name}", value)
    options.set("qa_handler.topk", int(top_k))
    loader = Loader(options=options.get("loader"))
    loader.load_data(data=train, filter="", target=targets)
    loader.load_rules(rules=rules)
    ranker = RankingHandler(options=options.get("ranking_handler"))
    seconds = statistics.median(timeit.repeat(lambda: ranker.calculate_ranking(loader=loader), number=1, repeat=3))
    ranker.write_ranking(path=out, loader=loader)

    # Each call scans every pair of entity and relation for queries, which weighs more on a sample than on a whole set.
    head, relation, _ = Path(targets).read_text().partition("\n")[0].split("\t")
    single = QAHandler(options=options.get("qa_handler"))
    started = time.perf_counter()
    single.calculate_answers(queries=[(head, relation)], loader=loader, direction="tail")
    print("\n" + json.dumps([seconds, time.perf_counter() - started]))


if __name__ == "__main__":
    main(*sys.argv[1:])
