"""What the Python API and the clients take and give: plain data, with names rather than ids.

A record has the fields of its message in the gRPC API. This package needs only the standard library.
"""

# ruff: noqa: F403

from hornbeam_client.records.answers import *
from hornbeam_client.records.browsing import *
from hornbeam_client.records.checks import *
from hornbeam_client.records.choices import *
from hornbeam_client.records.discoveries import *
from hornbeam_client.records.evaluations import *
from hornbeam_client.records.explanations import *
from hornbeam_client.records.jobs import *
from hornbeam_client.records.mining import *
from hornbeam_client.records.models import *
from hornbeam_client.records.reading import *
from hornbeam_client.records.training import *
from hornbeam_client.records.updates import *
