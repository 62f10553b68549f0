"""The charts of a `pipeline` result."""
