"""Loading a network into ONNX Runtime."""

import os
from functools import lru_cache
from typing import Any

from godfrey.core.errors import GodfreyError
from godfrey.core.system.vc_runtime import RUNTIME_MISSING, lacks_runtime


@lru_cache(maxsize=2)
def session_of(model: bytes) -> Any:
    """Return a session that runs on the calling thread alone. Many threads may share it."""
    # Recent releases start a telemetry uploader as they are imported, and GODFREY sends nothing.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        import onnxruntime
    except ImportError as error:
        hint = RUNTIME_MISSING if lacks_runtime(error) else "Install GODFREY again."
        raise GodfreyError(f"ONNX Runtime does not start ({error}). {hint}") from error

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 3
    # Blocks differ in shape, and a memory plan would be kept for each.
    options.enable_mem_pattern = False
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
