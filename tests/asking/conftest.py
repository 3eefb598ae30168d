import pytest

import hornbeam
from hornbeam.plugin import Atom, Rule, Variable
from tests.cli.conftest import cli  # noqa: F401
from tests.service.fixtures import files, serve  # noqa: F401
from tests.worlds import Quiet

X, Y, A = map(Variable, "XYA")
FACTS = [
    ("C1", "binds", "G1"),
    ("C1", "binds", "G2"),
    ("C1", "treats", "D1"),
    ("C2", "binds", "G1"),
    ("C2", "treats", "D2"),
    ("C3", "binds", "G2"),
    ("C3", "causes", "S1"),
    ("D1", "involves", "G1"),
    ("D2", "involves", "G1"),
    ("S1", "involves", "G2"),
]
RULES = [
    Rule(Atom("treats", X, Y), [Atom("binds", X, A), Atom("involves", Y, A)], confidence=0.5),
    Rule(Atom("causes", X, Y), [Atom("binds", X, A), Atom("involves", Y, A)], confidence=0.2),
]
LABELS = {"C1": "Metformin", "C2": "Aspirin", "C3": "Méthadone", "D1": "type 2 diabetes mellitus", "D2": "Headache"}
LABELS |= {"S1": "Headache", "G1": "IL-6", "treats": "is a treatment for"}
KINDS = {"C": "Compound", "D": "Disease", "G": "Gene", "S": ["Symptom", "Side effect"]}
TYPES = {name: KINDS[name[0]] for head, _, tail in FACTS for name in (head, tail)}


@pytest.fixture(scope="session")
def clinic_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("asking") / "clinic"
    hornbeam.build(folder, train=FACTS, rules=RULES, labels=LABELS, types=TYPES, monitor=Quiet())
    return folder


@pytest.fixture
def clinic(clinic_folder):
    return hornbeam.Model.open(clinic_folder)


@pytest.fixture(scope="session")
def fitted(tmp_path_factory, files):  # noqa: F811
    """Sixty entities of three types, with the fit `learned`."""
    types = {f"e{number}": f"t{number % 3}" for number in range(60)}
    model = hornbeam.build(tmp_path_factory.mktemp("asking") / "fitted", **files, types=types, monitor=Quiet())
    model.fit("learned", monitor=Quiet())
    return model
