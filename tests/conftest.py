import os
import sys
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import numpy as np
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


@pytest.fixture(scope="session", autouse=True)
def shared_bytecode(tmp_path_factory):
    """Where Python may write no bytecode, let the processes that tests start share a folder of it.

    Otherwise each compiles every module anew, which is a third or more of its start-up.
    """
    with pytest.MonkeyPatch.context() as patch:
        if sys.dont_write_bytecode:
            own = tmp_path_factory.getbasetemp()
            whole_run = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
            patch.setenv("PYTHONPYCACHEPREFIX", str(whole_run / "bytecode"))
            patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield


@pytest.fixture(scope="module")
def shared_inference():
    """Run a network once for each input, however many of a module's tests search the same pixels.

    All the rest of a search is done every time.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ORT_DISABLE_TELEMETRY", "1")
        from onnxruntime import InferenceSession

        run = InferenceSession.run

        @lru_cache(maxsize=128)
        def run_once(session, outputs, inputs):
            arrays = {
                name: np.frombuffer(data, dtype).reshape(shape)
                for name, dtype, shape, data in inputs
            }
            return run(session, outputs, arrays)

        def run_or_recall(session, outputs, arrays):
            inputs = tuple((name, a.dtype, a.shape, a.tobytes()) for name, a in arrays.items())
            return [a.copy() for a in run_once(session, outputs and tuple(outputs), inputs)]

        patch.setattr(InferenceSession, "run", run_or_recall)
        yield


@pytest.fixture(scope="session")
def brief_training():
    """Return a context in which training takes fewer chips and steps, as drawn shapes allow."""

    @contextmanager
    def briefly():
        with pytest.MonkeyPatch.context() as patch:
            for name, value in {
                "one_class._FOLD_STEPS": 50,
                "one_class._FINAL_STEPS": 20,
                "decoys.Decoys.COUNT": 8,
                "sampling._OBJECT_CHIPS": 48,
                "sampling._UNWANTED_CHIPS": 12,
                "sampling._GROUND_CHIPS": 6,
            }.items():
                patch.setattr(f"godfrey.detector.{name}", value)
            yield

    return briefly
