"""Keeping passwords and tokens out of messages and files."""

import re


def without_secrets(url: str) -> str:
    """Return a URL without its user, password, query and fragment."""
    return re.sub(r"(?<=:/)(/?)[^/]*@", r"\1", re.split("[?#]", url)[0], count=1)
