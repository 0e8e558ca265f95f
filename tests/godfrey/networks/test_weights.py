import huggingface_hub
import pytest

from godfrey.core.errors import ModelUnavailableError
from godfrey.networks.features import weights


def test_the_pinned_revision_is_asked_for_and_progress_never_runs_backwards(monkeypatch):
    asked, heard = [], []

    def as_xet_does(*_, revision, tqdm_class, **__):
        asked.append(revision)
        received, written = tqdm_class(total=40_000_000), tqdm_class(total=46_807_446)
        for _ in range(4):
            received.update(12_000_000)
            received.total *= 1.25
            written.update(5_000_000)
        raise OSError("the line dropped")

    monkeypatch.setattr(huggingface_hub, "try_to_load_from_cache", lambda *_, **__: None)
    monkeypatch.setattr(huggingface_hub, "get_hf_file_metadata", lambda url, **_: asked.append(url))
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", as_xet_does)
    with pytest.raises(ModelUnavailableError, match=weights.REVISION):
        weights._download(lambda done, total: heard.append(done / total))
    assert [weights.REVISION in each for each in asked] == [True, True]
    assert heard == sorted(heard)
    assert (len(set(heard)), heard[-1]) == (4, 1)
