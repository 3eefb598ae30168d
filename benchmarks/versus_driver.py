"""Times the defaults in whichever Hornbeam is on the path, and prints seconds by call as JSON.

Arguments: a model, and a JSON file of queries. It uses only documented calls, which other checkouts have too.
"""

import json
import sys
import time
from pathlib import Path

import hornbeam

_EXPLAINED = 20

if __name__ == "__main__":
    model = hornbeam.Model.open(sys.argv[1])
    queries = [hornbeam.Query(*query) for query in json.loads(Path(sys.argv[2]).read_text())]
    calls = {
        "predict_columns": lambda asked: model.predict_columns(asked, top_k=10),
        "predict_columns, max": lambda asked: model.predict_columns(asked, top_k=10, aggregation="max"),
        "explain_query": lambda asked: [model.explain_query(query) for query in asked[:_EXPLAINED]],
    }
    seconds = {}
    for name, call in calls.items():
        call(queries[-2:])  # loads the kernels
        started = time.perf_counter()
        call(queries)
        seconds[name] = time.perf_counter() - started
    print(json.dumps(seconds))
