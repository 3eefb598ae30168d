import pytest

from hornbeam.errors import InputError
from hornbeam.safran.properties import Properties, read_properties
from tests.readers.samples import stream


def read(text):
    warnings = []
    return read_properties(stream(text), warnings.append), warnings


def test_values_are_read_as_safran_reads_them():
    text = "# PATH_TEST = old\r\n\r\n PATH_RULES = my rules=1.txt \r\nSEED=7 # lucky\nSEED = 8\nREL_IDS = 3, 1\n"
    assert read(text) == (Properties(path_rules="my rules=1.txt", seed=8, rel_ids=(3, 1)), [])


def test_what_has_no_effect_says_so():
    properties, warnings = read("DISCRIMINATION_BOUND = 4000\nTOP_K_OUTPUT 100\n")
    assert properties == Properties()
    assert "line 1: DISCRIMINATION_BOUND has no effect" in warnings[0]
    assert "line 2: ignored" in warnings[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("PATH_RULE = r", "did you mean PATH_RULES"),
        ("TOP_K_OUTPUT = 1,000", "whole number"),
        ("TOP_K_OUTPUT = 0", "from 1"),
        ("ONLY_XY = 2", "from 0 to 1"),
        ("STRATEGY = best", "grid, random, vs"),
        ("PATH_TEST =", "given a value"),
    ],
)
def test_faults_name_the_line(line, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        read(f"SEED = 1\n{line}\n")
