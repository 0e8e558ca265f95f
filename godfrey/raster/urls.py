"""Reading an image at a URL that the user gave, by ranges, and nothing else on the network."""

from __future__ import annotations

import configparser
import logging
import math
import os
import re
from contextlib import suppress
from urllib.parse import quote, unquote
from urllib.request import getproxies

from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import ImageRef
from godfrey.core.secrets import query_tag, without_secrets

_PATIENCE = {
    "GDAL_HTTP_CONNECTTIMEOUT": "15",
    "GDAL_HTTP_TIMEOUT": "120",
    "GDAL_HTTP_LOW_SPEED_TIME": "20",
    "GDAL_HTTP_LOW_SPEED_LIMIT": "1",
    "GDAL_HTTP_MAX_RETRY": "3",
    "GDAL_HTTP_RETRY_DELAY": "0.5",
}
"""In seconds, but for the count of retries. A variable of the same name overrides each."""


class Url:
    """What GDAL needs to read one URL.

    Attributes:
        gdal_name: GDAL's spelling of it, token and all.
        options: the settings that allow requests for that name alone.
        has_opened: whether it has ever been opened, which shows that it is an image.
    """

    def __init__(self, ref: ImageRef) -> None:
        if query_tag(ref.location) and "?" not in ref.location:
            raise GodfreyError(
                f"{ref} was stored without its query, which may hold a token. Give the whole URL "
                "again: in a project, by Images > Locate this image."
            )
        self._ref, self.has_opened = ref, False
        scheme, _, rest = ref.location.partition("://")
        spelt = quote(ref.location, safe="%/:?#[]@!$&'()*+,;=~")
        self.gdal_name = f"/vsis3/{rest}" if scheme == "s3" else f"/vsicurl/{spelt}"
        self.options = {
            **{name: os.environ.get(name, value) for name, value in _PATIENCE.items()},
            **_proxies(),
            "CPL_VSIL_CURL_ALLOWED_FILENAME": self.gdal_name,
            # No listing of its folder, and no guesses at sidecars.
            "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
            "GDAL_PAM_ENABLED": "NO",
            # GDAL would remember a failure for ever, and a file that has since changed.
            "CPL_VSIL_CURL_NON_CACHED": self.gdal_name,
            # Its reads of several ranges at once are never retried.
            "GDAL_HTTP_MULTIRANGE": "SERIAL",
            **(_s3_options() if scheme == "s3" else {}),
        }
        if authorities := os.environ.get("CURL_CA_BUNDLE"):
            # rasterio's own list would come first.
            self.options["GDAL_CURL_CA_BUNDLE"] = authorities
        for module in ("_env", "_err", "_base", "_io", "env"):
            logging.getLogger(f"rasterio.{module}").addFilter(_drop_tokens)

    def failure(self, cause: str, seconds: float) -> GodfreyError:
        """Return the error for what GDAL said after so many seconds, with a hint and no token.

        GDAL does not say why the request for a range failed, so that is told from the context.
        """
        for pattern, verdict in _VERDICTS:
            if re.search(pattern, cause, re.IGNORECASE):
                return GodfreyError(f"{self._ref} {verdict}")
        has_token = without_secrets(self._ref.location) != self._ref.location
        status = re.search(r"code\W+(\d{3})\b", cause)
        if status and status[1] in _EXPIRED and (has_token or self.has_opened):
            verdict = _REFUSED
        elif not status and seconds >= self._patience:
            verdict = _TIMED_OUT
        elif not status and self.has_opened:
            verdict = (
                "could be read at first, but its server has stopped sending it. If a token or keys "
                "may have expired, give fresh ones. Otherwise check the connection, and that the "
                "file there is whole."
            )
        elif re.search("not recognized as|range downloading", cause, re.IGNORECASE):
            verdict = (
                "is not a GeoTIFF, JPEG 2000, PNG, JPEG or WebP, or its server cannot send parts "
                "of a file. Download it first."
            ) + " If that fails too, its token may have expired." * has_token
        else:
            verdict = (
                f"cannot be read ({self._censored(cause)}). "
                "Check the address and the connection, and try again."
            )
        return GodfreyError(f"{self._ref} {verdict}")

    @property
    def _patience(self) -> float:
        """The seconds after which a stalled request is given up."""
        limits = (self.options[f"GDAL_HTTP_{name}"] for name in ("TIMEOUT", "LOW_SPEED_TIME"))
        return min((int(s) for s in limits if s.isdecimal() and int(s)), default=math.inf)

    def _censored(self, text: str) -> str:
        text = re.sub(r"\S*(/vsi|://|\?)\S*", "it", text.replace(self.gdal_name, "it"))
        secrets = set(re.split(r"[/:@?&=#]", self._ref.location))
        for secret in sorted(secrets - set(re.split("[/:]", str(self._ref))), key=len)[::-1]:
            if len(secret) > 3:
                text = text.replace(secret, "…").replace(unquote(secret), "…")
        return text


_TIMED_OUT = (
    "timed out: its server does not answer. Check the connection and try again, or allow more "
    "seconds in GDAL_HTTP_LOW_SPEED_TIME."
)
_REFUSED = (
    "is refused by its server. Give the address with a fresh token or, for S3, set "
    "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or an AWS_PROFILE that holds keys."
)
_EXPIRED = ("400", "410", "498")
"""What some servers answer to an expired token, in place of 401 or 403."""
_VERDICTS = (
    (r"timed? ?out|too slow", _TIMED_OUT),
    (r"code\W+40[13]\b|access ?denied|signature|access ?key|credentials|expired", _REFUSED),
    (r"code\W+404\b|does not exist|no ?such", "does not exist on its server. Check the address."),
    (
        r"certificate",
        "is on a server whose certificate is not trusted. If your organisation has its own, name "
        "that file in CURL_CA_BUNDLE.",
    ),
)


def _drop_tokens(record: logging.LogRecord) -> bool:
    """Keep tokens out of the log, where GDAL tells of each retry."""
    text = re.sub(r"\S*(://|\?)\S*", lambda word: without_secrets(word[0]), record.getMessage())
    record.msg, record.args = text, ()
    return True


def _proxies() -> dict[str, str]:
    """Return the user's own proxies, in place of those that keep GDAL offline."""
    system = getproxies()
    plain = os.environ.get("GDAL_HTTP_PROXY")
    return {
        "GDAL_HTTP_PROXY": plain or system.get("http", ""),
        "GDAL_HTTPS_PROXY": os.environ.get("GDAL_HTTPS_PROXY") or plain or system.get("https", ""),
    }


def _s3_options() -> dict[str, str]:
    """Sign only with keys that are on this machine. GDAL would ask the network for some."""
    usual = os.path.expanduser("~/.aws/credentials")  # noqa: PTH111  Unlike Path's, it never raises.
    file = os.environ.get("AWS_SHARED_CREDENTIALS_FILE") or usual
    unsigned = (os.environ.get("AWS_NO_SIGN_REQUEST") or "NO") if _has_keys(file) else "YES"
    options = {"AWS_NO_SIGN_REQUEST": unsigned, "CPL_AWS_CREDENTIALS_FILE": file}
    names = ("AWS_S3_ENDPOINT", "AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")
    if endpoint := next(filter(None, map(os.environ.get, names)), None):
        scheme, _, host = endpoint.rstrip("/").rpartition("://")
        options["AWS_S3_ENDPOINT"] = host
        options["AWS_VIRTUAL_HOSTING"] = os.environ.get("AWS_VIRTUAL_HOSTING", "FALSE")
        if scheme:
            options["AWS_HTTPS"] = "NO" if scheme == "http" else "YES"
    return options


def _has_keys(file: str) -> bool:
    """Tell whether the environment, or else the chosen profile in this file, holds keys."""
    if os.environ.get("AWS_SECRET_ACCESS_KEY"):
        return True
    profiles = configparser.RawConfigParser()
    with suppress(configparser.Error, UnicodeError):
        profiles.read(file)
    name = os.environ.get("AWS_DEFAULT_PROFILE") or os.environ.get("AWS_PROFILE") or "default"
    keys = ("aws_access_key_id", "aws_secret_access_key")
    return all(profiles.get(name, key, fallback="") for key in keys)
