"""Text that XML can hold."""

import re

NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
"""Control characters and the like, which no escape can stand for."""


def legible(text: str) -> str:
    """Return the text with a question mark for each of those."""
    return NOT_IN_XML.sub("?", text)
