"""The upload of a thickness survey."""
