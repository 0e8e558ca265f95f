import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of reference scenes and graphs, whose terms keep it out of the repository."""
    folder = os.environ.get("GODFREY_TEST_DATA")
    if not folder:
        pytest.skip("needs the reference scenes and graphs: set GODFREY_TEST_DATA to their folder")
    assert Path(folder).is_dir(), f"GODFREY_TEST_DATA names {folder}, which is no folder"
    return Path(folder).resolve()
