"""The ways to turn the rules that fire into a ranking. Each has a module or package, named as in `Aggregation`."""
