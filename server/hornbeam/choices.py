"""The named choices of the API, which the client shares."""

from hornbeam_client.records.choices import *  # noqa: F403
