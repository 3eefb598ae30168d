import pytest

import hornbeam
from hornbeam.plugin import Atom, Rule, Variable
from tests.pages.conftest import DESKTOP, PHONE
from tests.pages.test_explanation import CLASHES, detail
from tests.worlds import X, Y


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_long_names_are_drawn_whole(visit, tmp_path, width):
    drug, disease = "Calcium carbonate and magnesium hydroxide", "attention deficit hyperactivity disorder"
    process, acts = "regulation of synaptic transmission, dopaminergic", "is thought to take some part in"
    train = [(drug, acts, process), (disease, acts, process), ("u", "treats", "v")]
    body = [Atom(acts, X, Variable("A")), Atom(acts, Y, Variable("A"))]
    hornbeam.build(tmp_path / "model", train=train, rules=[Rule(Atom("treats", X, Y), body, confidence=0.5)])
    page = visit("explain", tmp_path / "model", drug, "treats", disease, width=width)
    drawn = detail(page).locator("> .drawing text").all_text_contents()
    assert set(drawn) == {drug, disease, process, acts, "then: treats"}
    assert page.evaluate(CLASHES) == []
