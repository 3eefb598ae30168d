"""The files and actions of SAFRAN, and the prediction files that it shares with AnyBURL."""
