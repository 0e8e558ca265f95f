import math
import runpy
from pathlib import Path

import numba
import platformdirs

from _godfrey_base import kernels
from _godfrey_base.kernels import kernel, on_first_compile


def test_a_kernel_that_cannot_be_cached_runs_keeps_nan_and_announces_its_compilation():
    # A function without a source file leaves numba no place for a cache, as a read-only home does.
    notices = []
    divide = kernel(eval("lambda x: x / x"))
    with on_first_compile(lambda: notices.append("first")):
        assert math.isnan(divide(0.0))
    with on_first_compile(lambda: notices.append("again")):
        assert divide(2.0) == 1
    assert notices == ["first"]


def test_numba_is_never_sent_to_a_folder_that_it_cannot_write_to(tmp_path, monkeypatch):
    (tmp_path / "module.py").write_text("def double(x):\n    return 2 * x\n")
    double = runpy.run_path(str(tmp_path / "module.py"))["double"]
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda *_, **__: str(tmp_path / "user"))
    monkeypatch.setattr(kernels, "is_writable", lambda folder: folder.name != "__pycache__")
    assert Path(kernel(double).stats.cache_path).parent == tmp_path / "user"
    assert numba.config.CACHE_DIR == ""
