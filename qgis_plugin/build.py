"""Pack the QGIS plugin into dist/godfrey_qgis.zip, or into the file that is named."""

import sys
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLUGIN = ROOT / "qgis_plugin" / "godfrey_qgis"


def build(target: Path) -> Path:
    """Write the archive, with the project's own version, licence and icon."""
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    metadata = (PLUGIN / "metadata.txt").read_text("utf-8") + f"version={version}\n"
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in [
            *sorted(PLUGIN.glob("*.py")),
            ROOT / "LICENSE",
            ROOT / "resources/godfrey.svg",
        ]:
            archive.write(file, f"{PLUGIN.name}/{file.name}")
        archive.writestr(f"{PLUGIN.name}/metadata.txt", metadata)
    return target


if __name__ == "__main__":
    if len(sys.argv) > 2 or not sys.argv[-1].endswith((".zip", ".py")):
        sys.exit(__doc__)
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist" / f"{PLUGIN.name}.zip"))
