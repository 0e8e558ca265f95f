"""Fetch the network's weights once, convert them, and keep them in the user's cache."""

from __future__ import annotations

import contextlib
import hashlib
import io
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import platformdirs

from _godfrey_base.files import atomic_path
from godfrey.core.errors import GodfreyError, ModelUnavailableError
from godfrey.core.messages import Hint, Message
from godfrey.core.system.assets import asset_folder

REPOSITORY = "timm/resnet18.a1_in1k"
REVISION = "491b427b45c94c7fb0e78b5474cc919aff584bbf"
FILE_NAME = "model.safetensors"
WEIGHTS_URL = f"https://huggingface.co/{REPOSITORY}/resolve/{REVISION}/{FILE_NAME}"

DownloadListener = Callable[[int, int], None]
"""Hears of the bytes received so far, and their total."""

_WEIGHTS_SHA256 = "80c49dee3da4822c009c5a7fe591e9223c5a2cfcf95a4067ca4dfb5a7b89c612"
_WEIGHTS_BYTES = 46_807_446
_LARGEST_FILE = 100 * 2**20
_CONNECT_SECONDS = 5
# The cached file is the ONNX graph and then its SHA-256: flipped bits in weights would load well
# and quietly spoil every search. A change to the graph takes a new name.
_CACHED_NAME = "resnet18-8bit-v2.model"
_EARLIER_NAME = "resnet18-8bit-v1.model"
"""As earlier releases cached it. Machines with no network have nothing else."""
_DIGEST_SIZE = hashlib.sha256().digest_size


def model_path() -> Path:
    """Return where the converted model is: in the cache, unless only an installer's copy exists."""
    bundled = asset_folder("resources") / _CACHED_NAME
    return bundled if bundled.exists() and not _cache_path().exists() else _cache_path()


def _cache_path() -> Path:
    folder = os.environ.get("GODFREY_CACHE") or platformdirs.user_cache_dir("godfrey", False)
    return Path(folder) / _CACHED_NAME


def load_model(on_progress: DownloadListener | None = None) -> bytes:
    """Return the ONNX graph, from the cache if it is sound, or else made anew."""
    if model := _cached(_cache_path()) or _cached(asset_folder("resources") / _CACHED_NAME):
        return model
    earlier = _cached(_cache_path().with_name(_EARLIER_NAME))
    model = _quickened(earlier or _convert(_download(on_progress)))
    # Without a writable cache the model still serves this run.
    with contextlib.suppress(OSError):
        _store(model)
    return model


def import_weights(path: str | os.PathLike[str]) -> Path:
    """Fill the cache from the published weights or another machine's cached model."""
    source = Path(path)
    try:
        with source.open("rb") as file:
            content = file.read(_LARGEST_FILE)
    except OSError as error:
        raise GodfreyError(f"Cannot read {source}: {error.strerror}.") from error
    model = _convert(content) if _are_the_weights(content) else _unseal(content)
    if model is None:
        raise GodfreyError(f"{source} is not the model, or is damaged. Download {WEIGHTS_URL}.")
    try:
        _store(_quickened(model))
    except OSError as error:
        raise GodfreyError(
            f"Cannot write {_cache_path()}: {error.strerror}. "
            "Set GODFREY_CACHE to a folder that you can write to."
        ) from error
    return model_path()


def _cached(path: Path) -> bytes | None:
    try:
        return _unseal(path.read_bytes())
    except OSError:
        return None


def _unseal(content: bytes) -> bytes | None:
    model, digest = content[:-_DIGEST_SIZE], content[-_DIGEST_SIZE:]
    return model if model and hashlib.sha256(model).digest() == digest else None


def _store(model: bytes) -> None:
    _cache_path().parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(_cache_path()) as temporary:
        temporary.write_bytes(model + hashlib.sha256(model).digest())


def _are_the_weights(content: bytes) -> bool:
    return hashlib.sha256(content).hexdigest() == _WEIGHTS_SHA256


def _convert(weights: bytes) -> bytes:
    from safetensors.numpy import load

    from godfrey.networks.features.resnet import build_model

    return build_model(load(weights))


def _quickened(model: bytes) -> bytes:
    from godfrey.networks.features.rewrites import quickened

    return quickened(model)


def _download(on_progress: DownloadListener | None) -> bytes:
    """Return the published weights, from the hub's own cache if they are already there."""
    # The hub is told nothing but the name of the file.
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    import huggingface_hub as hub

    cached = hub.try_to_load_from_cache(REPOSITORY, FILE_NAME, revision=REVISION)
    with contextlib.suppress(OSError):
        if isinstance(cached, str) and _are_the_weights(content := Path(cached).read_bytes()):
            return content
    try:
        # The download itself retries for minutes; one bare request tells an offline machine so.
        url = hub.hf_hub_url(REPOSITORY, FILE_NAME, revision=REVISION)
        # A mirror that answers at all may be slow to fill, and the hub's own setting allows for it.
        patience: Any = _CONNECT_SECONDS, hub.constants.HF_HUB_ETAG_TIMEOUT
        hub.get_hf_file_metadata(url, token=False, timeout=patience)
        with tempfile.TemporaryDirectory() as folder:
            fetched = hub.hf_hub_download(
                REPOSITORY,
                FILE_NAME,
                revision=REVISION,
                cache_dir=folder,
                token=False,
                tqdm_class=_meter(on_progress),
            )
            content = Path(fetched).read_bytes()
    # The hub's errors share no base class, and its HTTP library's change between releases.
    except Exception as error:
        raise _unavailable(str(error).partition("\n")[0] or type(error).__name__) from error
    if not _are_the_weights(content):
        raise _unavailable("the file that arrived is not the published one")
    return content


def _meter(on_progress: DownloadListener | None) -> Any:
    """Return a progress bar class that tells the listener, or None for the hub's own bar."""
    if on_progress is None:
        return None
    from tqdm import tqdm

    listener, furthest = on_progress, 0

    class Meter(tqdm):  # type: ignore[misc]
        def __init__(self, *args: Any, **options: Any) -> None:
            options.pop("name", None)
            super().__init__(*args, **options | {"file": io.StringIO(), "disable": False})

        def update(self, n: float = 1) -> None:
            # A Xet transfer has two bars, for bytes received and bytes written, and moves a total.
            nonlocal furthest
            super().update(n)
            furthest = min(max(furthest, int(self.n)), _WEIGHTS_BYTES)
            listener(furthest, _WEIGHTS_BYTES)

    return Meter


def _unavailable(cause: str) -> ModelUnavailableError:
    return ModelUnavailableError(
        Message(
            f"The model could not be downloaded ({cause.rstrip('.')}).",
            Hint.FETCH_MODEL,
            url=WEIGHTS_URL,
            file=FILE_NAME,
        )
    )
