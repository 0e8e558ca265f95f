"""What both builds hold: Python, the locked wheels, the model, the QGIS plugin and the notices."""

from __future__ import annotations

import json
import shutil
import subprocess
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path

from godfrey.networks.features import load_network, model_path
from godfrey.networks.features.weights import REPOSITORY
from qgis_plugin.build import build as build_plugin

ROOT = Path(__file__).resolve().parents[1]
VERSION: str = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
PYTHON = "3.12"

_COMMON_LICENCES = Path("/usr/share/common-licenses")
_NOTICE = f"""GODFREY {VERSION} is under the MIT licence, in GODFREY.txt.

The model is made from {REPOSITORY}, by Ross Wightman and others, under Apache-2.0.txt. It is
changed: cut to its first two stages, and brought to 8 bits.

Qt and PySide6 are used under LGPL-3.txt, which builds on GPL-3.txt. They are unchanged, and you may
replace them. Their source is at https://download.qt.io/official_releases/.

The sample images keep their own terms, which are in sample_images/CREDITS.md, inside the godfrey
package.

These are included too. Each one's own notices are in the folder of its name.

"""


@dataclass(frozen=True)
class System:
    """An operating system, as conda-forge and uv name it, and where its Python keeps packages."""

    conda: str
    uv: str
    packages: str


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True)


def fill(folder: Path, system: System, extras: Sequence[str] = ()) -> Path:
    """Make the bundle, with these further packages of conda-forge. Return its site-packages."""
    runtime = folder / "runtime"
    create = "micromamba", "create", "--yes", "--quiet", "--always-copy", "--prefix", runtime
    source = "--platform", system.conda, "--override-channels", "--channel", "conda-forge"
    run(*create, *source, f"python={PYTHON}", *extras)
    packages = runtime / system.packages
    install_wheels(packages, system, str(ROOT))
    # These scripts name the Python that installed them.
    shutil.rmtree(packages / "bin")
    for record in packages.glob("godfrey-*/direct_url.json"):
        record.unlink()
    load_network()
    shutil.copy(model_path(), packages / "godfrey" / "resources")
    build_plugin(folder / "godfrey_qgis.zip")
    write_notices(folder / "licences", runtime, packages)
    for unused in ("conda-meta", "include", "Library/include", "share/man"):
        shutil.rmtree(runtime / unused, ignore_errors=True)
    return packages


def install_wheels(folder: Path, system: System, requirement: str) -> None:
    install = "uv", "pip", "install", "--quiet", "--link-mode", "copy", "--target", folder
    target = "--python-platform", system.uv, "--python-version", PYTHON
    run(*install, *target, "--constraint", ROOT / "requirements.lock", requirement)


def write_notices(folder: Path, runtime: Path, packages: Path) -> None:
    """List all that is included, and gather its licences."""
    folder.mkdir()
    shutil.copy(ROOT / "LICENSE", folder / "GODFREY.txt")
    for name in ("Apache-2.0", "GPL-3", "LGPL-3"):
        shutil.copy(_COMMON_LICENCES / name, folder / f"{name}.txt")
    lines = set()
    for name, version, licence, files in (*_of_conda(runtime), *_of_wheels(packages)):
        lines.add(f"{name} {version}: {licence}\n")
        for place, file in enumerate(sorted(files)):
            (folder / name).mkdir(exist_ok=True)
            target = folder / name / file.name
            shutil.copy(
                file, target.with_name(f"{place}-{file.name}") if target.exists() else target
            )
    (folder / "NOTICE.txt").write_text(_NOTICE + "".join(sorted(lines, key=str.lower)), "utf-8")


def _of_conda(runtime: Path) -> Iterator[tuple[str, str, str, list[Path]]]:
    for path in runtime.glob("conda-meta/*.json"):
        record = json.loads(path.read_bytes())
        texts = Path(record["extracted_package_dir"]).glob("info/licenses/**/*")
        files = [text for text in texts if text.is_file()]
        yield record["name"], record["version"], record.get("license", "see its folder"), files


def _of_wheels(packages: Path) -> Iterator[tuple[str, str, str, list[Path]]]:
    for each in distributions(path=[str(packages)]):
        stated = each.metadata.get_all("License-Expression") or each.metadata.get_all("License")
        is_short = stated and 0 < len(stated[0]) < 80
        files = [
            packages / file
            for file in each.files or ()
            if any(word in file.name.upper() for word in ("LICEN", "COPYING", "NOTICE"))
            and not file.name.endswith((".py", ".pyc"))
            and (packages / file).is_file()
        ]
        yield each.name, each.version, stated[0] if stated and is_short else "see its folder", files
