"""The operations that change a stored model without learning."""
