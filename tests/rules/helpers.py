import io
from typing import NamedTuple

import numpy as np

from hornbeam.graph.graph import build_graph
from hornbeam.graph.names import Names
from hornbeam.graph.triples import Triples
from hornbeam.monitor import Monitor
from hornbeam.rules.loading import NamedFile, RuleLoader, SourceReport
from hornbeam.rules.table import RuleTable
from hornbeam.rules.writing import rule_texts


class Recorder(Monitor):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def warn(self, message):
        self.warnings.append(message)


class Loaded(NamedTuple):
    table: RuleTable
    entities: Names
    relations: Names
    report: SourceReport
    warnings: list

    @property
    def texts(self):
        return rule_texts(self.table, np.arange(len(self.table)), self.entities, self.relations)

    @property
    def numbers(self):
        columns = np.column_stack([self.table.predicted, self.table.correct, self.table.confidence])
        return [tuple(None if np.isnan(value) else value for value in row) for row in columns.tolist()]

    @property
    def types(self):
        return [("C", "AC1", "AC2", "zero")[code] for code in self.table.type]


def graph_of(*triples):
    return build_graph(Triples.of([triple.split("|") if isinstance(triple, str) else triple for triple in triples]))


def graph_with(entities, relations):
    """A graph that has the names, and uses the entities only with a relation of its own."""
    return graph_of(*[(name, "is", "thing") for name in entities], *[("thing", name, "thing") for name in relations])


def file_of(content, name="rules.txt"):
    return NamedFile(io.BufferedReader(io.BytesIO(content.encode() if isinstance(content, str) else content)), name)


def load(source, graph=None, *, format=None, need_confidence=False, threads=None, **options):
    """Read a text, a path or a list of rules."""
    monitor = Recorder()
    loader = RuleLoader(graph, options, None, need_confidence, monitor, threads=threads)
    table, (report,) = loader.load([file_of(source) if isinstance(source, str | bytes) else source], format)
    return Loaded(table, *loader.names, report, monitor.warnings)


def counted(*rules, predicted=10):
    return "".join(f"{predicted}\t1\t{1 / predicted}\t{rule}\n" for rule in rules)


def table_of(rules, **columns):
    """A table from lists of (relation, subject, object) codes, the head first."""
    count = len(rules)
    defaults = {
        "type": np.zeros(count, np.uint8),
        "object_identity": np.ones(count, np.bool_),
        "predicted": np.full(count, 10.0),
        "correct": np.full(count, 5.0),
        "confidence": np.full(count, np.nan),
        "source": np.zeros(count, np.uint16),
        "line": np.arange(1, count + 1, dtype=np.uint32),
    }
    return RuleTable(
        np.cumsum([0, *map(len, rules)]),
        np.array([atom for rule in rules for atom in rule], np.int32).reshape(-1, 3),
        **{name: np.array(columns.get(name, default), default.dtype) for name, default in defaults.items()},
    )


def rules_of(table):
    atoms, offsets = list(map(tuple, table.atoms.tolist())), table.atom_offsets.tolist()
    return [atoms[offsets[rule] : offsets[rule + 1]] for rule in range(len(table))]
