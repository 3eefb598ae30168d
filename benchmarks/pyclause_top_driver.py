"""Times PyClause's top k under `maxplus`, hiding only training triples, as `predict` does. It imports no Hornbeam.

Arguments: training triples, rule file, target triples, threads, k, output file. The last line printed is the time.
"""

import sys
import timeit

from c_clause import Loader, RankingHandler
from clause import Options


def main(train: str, rules: str, targets: str, threads: str, top_k: str, out: str) -> None:
    options = Options()
    for part in ("loader", "ranking_handler"):
        options.set(f"{part}.num_threads", int(threads))
    for name, value in {"topk": int(top_k), "adapt_topk": False, "filter_w_target": False, "verbose": False}.items():
        options.set(f"ranking_handler.{name}", value)
    loader = Loader(options=options.get("loader"))
    loader.load_data(data=train, filter="", target=targets)
    loader.load_rules(rules=rules)
    ranker = RankingHandler(options=options.get("ranking_handler"))
    seconds = min(timeit.repeat(lambda: ranker.calculate_ranking(loader=loader), number=1, repeat=2))
    ranker.write_ranking(path=out, loader=loader)
    print(f"\n{seconds}")


if __name__ == "__main__":
    main(*sys.argv[1:])
