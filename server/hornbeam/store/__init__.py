"""A model on disk: its manifest, packs and checkpoints, and one version of it open."""
