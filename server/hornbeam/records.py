"""What the Python API takes and gives. The records are defined in the client's package, which shares them."""

from hornbeam_client.records import *  # noqa: F403
