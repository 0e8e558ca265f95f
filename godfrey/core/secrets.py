"""Keeping passwords and tokens out of messages and files."""

import hashlib
import re
from urllib.parse import unquote

_ACCESS = re.compile(
    r".*(token|signature|secret|password|credential|session|api[-_]?key|subscription-key).*"
    r"|x-(amz|goog|oss)-.*|(aws|oss)accesskeyid|googleaccessid|key-pair-id|keyname|policy"
    r"|auth|authorization|jwt|hmac|hdnts|exp|expires|expiry|sig"
    # Azure's shared access signatures.
    r"|s[vsrpeti]|srt|spr|sip|ses|sdd|sk[tesv]|sk[ot]id|rsc[cdelt]"
    r"|dl|download|raw|response-.*",
    re.IGNORECASE,
)
"""The parameters that say who may fetch a file and how, and not which file."""
_TAG = re.compile(r"#query-([0-9a-f]{8})$")


def without_secrets(url: str) -> str:
    """Return a URL without its user, password, query and fragment."""
    return re.sub(r"(?<=:/)(/?)[^/]*@", r"\1", re.split("[?#]", url)[0], count=1)


def query_tag(url: str) -> str:
    """Return a digest of what a URL's query asks for, which a fresh token leaves alone; or "".

    An unknown parameter may be a secret too, so none is ever shown.
    """
    if known := _TAG.search(url):
        return known[1]
    parameters = re.split("[&;]", url.partition("#")[0].partition("?")[2])
    asked = [unquote(p) for p in parameters if p and not _ACCESS.fullmatch(p.partition("=")[0])]
    return hashlib.sha256(ascii(sorted(asked)).encode()).hexdigest()[:8] if asked else ""


def tagged(url: str) -> str:
    """Return a URL without its secrets, but still unlike one that asks for another file."""
    tag = query_tag(url)
    return without_secrets(url) + f"#query-{tag}" * bool(tag)
