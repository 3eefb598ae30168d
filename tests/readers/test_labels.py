import json

import pytest

from hornbeam.errors import InputError
from hornbeam.readers.reading import read_labels
from tests.readers.samples import Warnings, stream

LABELS = {"Q1": "Paris, France", "007": "Zoë", "P17": "is in"}
RDFS = "<http://www.w3.org/2000/01/rdf-schema#label>"
FILES = {
    "tsv": "Q1\tParis, France\n007\tZoë\nP17\tis in\n",
    "descriptions": "Q1\tParis, France\ta city\n007\tZoë\nP17\tis in\ta relation\n",
    "triples": "Q1\tname\tParis, France\n007\tname\tZoë\nP17\tname\tis in\n",
    "spaces": "Q1 Paris, France\n007 Zoë\nP17 is in\n",
    "csv with title": 'Names\n\nLabel,ID\n"Paris, France",Q1\nZoë,007\nis in,P17\n',
    "types under label": 'id,label,name\nQ1,Thing,"Paris, France"\n007,Agent,Zoë\nP17,Thing,is in\n',
    "primekg": "node_index\tnode_id\tnode_type\tnode_name\nQ1\t1\tT\tParis, France\n007\t1\tU\tZoë\nP17\t2\tU\tis in\n",
    "json-ld": json.dumps([{"@id": name, RDFS[1:-1]: label} for name, label in LABELS.items()]),
    "rdf": f'<Q1> {RDFS} "Parigi"@it, "Paris, France"@en .\n<007> {RDFS} "Zoë"@fr .\n<P17> {RDFS} "is in" .\n',
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_label_files(text):
    assert read_labels(stream(text)) == LABELS


def test_conflicts_and_gaps_are_reported():
    warnings = Warnings()
    assert read_labels(stream("a\tone\na\ttwo\nb\t\nc\tthree\n"), monitor=warnings) == {"a": "one", "c": "three"}
    assert "1 line(s) give an id another label" in warnings.text
    assert "skipped 1 line(s)" in warnings.text


@pytest.mark.parametrize(("text", "message"), [("a\nb\n", "no labels"), ("a,x\nb,y, z\n", "line 2: .*quotes")])
def test_faults(text, message):
    with pytest.raises(InputError, match=message):
        read_labels(stream(text))
