import pytest

from hornbeam.text import printable, spreadsheet_cell


def test_control_characters_become_escapes():
    assert printable("a\x1b[31m\n\x9b\u202e\udc80 é😀") == r"a\x1b[31m\n\x9b\u202e\udc80 é😀"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\tx", "\rx"])
def test_formulas_stay_text(text):
    assert spreadsheet_cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "a=b", "00260881"])
def test_other_cells_are_untouched(text):
    assert spreadsheet_cell(text) == text
