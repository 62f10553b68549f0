"""The reader's one exception."""


class Unreadable(ValueError):
    """The file cannot be read whatever is answered. The message says what it is and what to do."""
