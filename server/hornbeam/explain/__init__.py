"""Why an answer scores as it does: its parts, their rules, and the facts that prove them."""
