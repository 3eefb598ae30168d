"""Writing the files that users ask for. Every output goes through `destination`."""
