"""Small graphs, certificates, and real server processes on loopback."""

import datetime
import ipaddress
import json
import os
import random
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from prometheus_client.parser import text_string_to_metric_families

from hornbeam_client import Client, ServiceError

ENTITIES, RELATIONS = 60, 6
QUERIES = [
    query
    for relation in range(RELATIONS)
    for entity in range(ENTITIES)
    for query in ((f"e{entity}", f"r{relation}", None), (None, f"r{relation}", f"e{entity}"))
]
SLOW_QUERIES = [(f"n{number}", "far", None) for number in range(60)]
"""On the graph of `write_exploding`, each takes as long as the work limit lets it."""


def write_graph(folder, seed=0):
    """A random graph whose relations overlap, and rules of every type. Returns the arguments of a build."""
    draw = random.Random(seed)
    pairs = [(entity, (entity * step + 1) % ENTITIES) for entity in range(ENTITIES) for step in (7, 11, 13, 17)]
    triples = sorted({(f"e{h}", f"r{r}", f"e{t}") for h, t in pairs for r in range(RELATIONS) if draw.random() < 0.6})
    draw.shuffle(triples)
    bodies = [f"(X,Y) <= r{a}(X,Y)" for a in range(RELATIONS)]
    bodies += [f"(X,Y) <= r{a}(X,A), r{b}(A,Y)" for a in range(RELATIONS) for b in range(RELATIONS)]
    bodies += [f"(X,e{c}) <= r{c % RELATIONS}(X,e{c + 1})" for c in range(20)]
    bodies += ["(X,e1) <= r2(X,A)", "(X,e2) <= "]
    rules = [
        (100, correct := draw.randint(1, 90), correct / 100, f"r{head}{body}")
        for head in range(RELATIONS)
        for body in bodies
        if body != f"(X,Y) <= r{head}(X,Y)"
    ]
    return _write(folder, train=triples[160:], valid=triples[:80], test=triples[80:160], rules=rules)


def write_exploding(folder):
    """A clique, and a rule whose long body fails only at its last atom."""
    nodes = [f"n{number}" for number in range(60)]
    train = [(a, "near", b) for a in nodes for b in nodes if a != b] + [("n0", "far", "n1"), ("u", "far", "v")]
    body = "near(X,A), near(A,B), near(B,C), near(C,D), near(D,E), near(E,F), near(F,G), near(G,Y), near(Y,A), far(G,B)"
    rules = [(10, 5, 0.5, f"far(X,Y) <= {body}"), (10, 5, 0.5, "near(X,Y) <= far(X,Y)")]
    return _write(
        folder,
        train=train,
        valid=[(node, "far", "n3") for node in nodes],
        test=[(node, "far", "n2") for node in nodes],
        rules=rules,
    )


def _write(folder, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        (folder / f"{name}.txt").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return {**{name: folder / f"{name}.txt" for name in tables}, "rules": [folder / "rules.txt"]}


def listed(answers):
    """Answers of the client or of the Python API, in a form that compares."""
    return [[tuple(candidate[:5]) for candidate in answer.candidates] for answer in answers]


@contextmanager
def refused(code, reason=None, match=None):
    with pytest.raises(ServiceError, match=match) as caught:
        yield caught
    assert (caught.value.code.name, caught.value.reason) == (code, reason or caught.value.reason), caught.value


def eventually(condition, seconds=90, clock=time.monotonic):
    """The wait is generous: it bounds a failure, and says nothing of speed."""
    give_up = clock() + seconds
    while not (value := condition()):
        assert clock() < give_up, "the condition never held"
        time.sleep(0.02)
    return value


def missing(what):
    (pytest.fail if os.environ.get("HORNBEAM_REQUIRE_ALL") else pytest.skip)(f"needs {what}")


def read_metric(address, name, **labels):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://{address}/metrics") as page:
        families = text_string_to_metric_families(page.read().decode())
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


class ServerProcess:
    """`hornbeam serve`, with its log. Leaving the block kills it."""

    PROGRAM = Path(sys.executable).with_name("hornbeam")

    def __init__(self, *arguments, listen="127.0.0.1:0", environment=None, program=(PROGRAM,)):
        command = [*program, "serve", *map(str, arguments)]
        variables = {**os.environ, "HORNBEAM_LISTEN": listen, "HORNBEAM_METRICS": "127.0.0.1:0", **(environment or {})}
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=variables)
        self.lines = []
        self._reader = threading.Thread(target=self._read)
        self._reader.start()
        try:
            started = self.await_event("serving")
        except BaseException:
            self.kill()
            raise
        self.address, self.metrics_address = started["address"], started["metrics"]
        self.client = Client(self.address)

    def _read(self):
        for line in self.process.stderr:
            self.lines.append(line)

    def events(self, name):
        return [entry for line in list(self.lines) if line[0] == "{" and (entry := json.loads(line))["event"] == name]

    def await_event(self, name):
        eventually(lambda: self.events(name) or not self._reader.is_alive(), 300)
        assert self.events(name), "".join(self.lines)
        return self.events(name)[-1]

    def metric(self, name, **labels):
        return read_metric(self.metrics_address, name, **labels)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self._reader.join()
        self.process.stderr.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.close()
        self.kill()


def write_certificates(folder):
    """`ca` signs `server`, `client` and the authority `middle`, which signs `branch`; `stranger` signs itself."""
    now, keys = datetime.datetime.now(datetime.UTC), {}
    hosts = x509.SubjectAlternativeName([x509.DNSName("localhost"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    signers = {"ca": "ca", "server": "ca", "client": "ca", "middle": "ca", "branch": "middle", "stranger": "stranger"}
    for name, signer in signers.items():
        keys[name] = ec.generate_private_key(ec.SECP256R1())
        certificate = (
            x509.CertificateBuilder(public_key=keys[name].public_key(), serial_number=x509.random_serial_number())
            .subject_name(x509.Name.from_rfc4514_string(f"CN={name}"))
            .issuer_name(x509.Name.from_rfc4514_string(f"CN={signer}"))
            .not_valid_before(now - datetime.timedelta(days=1))
            .not_valid_after(now + datetime.timedelta(days=1))
            .add_extension(x509.BasicConstraints(ca=name in signers.values(), path_length=None), critical=True)
            .add_extension(hosts, critical=False)
            .sign(keys[signer], hashes.SHA256())
        )
        pem = serialization.Encoding.PEM
        (folder / f"{name}.pem").write_bytes(certificate.public_bytes(pem))
        key = keys[name].private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        (folder / f"{name}.key").write_bytes(key)
