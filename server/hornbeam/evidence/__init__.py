"""What speaks for a candidate. `source.py` is the contract, and `lineup.py` joins the `sources/` of a fit."""
