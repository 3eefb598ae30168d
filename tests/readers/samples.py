import io
import re
import shlex

from hornbeam.monitor import Monitor
from hornbeam.readers.reading import GraphOptions, read_triples


class Warnings(Monitor):
    def __init__(self):
        super().__init__()
        self.text = self.notes = ""

    def note(self, message):
        self.notes += f"{message}\n"

    def warn(self, message):
        self.text += f"{message}\n"


def stream(text):
    return io.BufferedReader(io.BytesIO(text if isinstance(text, bytes) else text.encode()))


def named(triples):
    assert len(set(triples.entities)) == len(triples.entities) == len(set(triples.rows[:, ::2].ravel()))
    assert len(set(triples.relations)) == len(triples.relations) == len(set(triples.rows[:, 1]))
    return [(triples.entities[h], triples.relations[r], triples.entities[t]) for h, r, t in triples.rows.tolist()]


def read(text, name="g.txt", **options):
    """The triples of a file's text, and the warnings."""
    warnings = Warnings()
    return named(read_triples(stream(text), GraphOptions(**options), warnings, name=name)), warnings.text


def pasted(message):
    """Each run of options that a message offers, as a shell would pass it on, turned into arguments of `read`."""
    offers = []
    for text in re.findall(r"--(?:columns|graph-format) (?:'[^']*'|\"'\"|\S)+(?: --header)?", message):
        option, value, *header = shlex.split(text)
        offers.append({"columns" if option == "--columns" else "format": value, "header": True if header else None})
    assert offers, message
    return offers
