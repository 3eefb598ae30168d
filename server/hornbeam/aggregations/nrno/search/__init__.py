"""Trying many thresholds on the validation triples."""
