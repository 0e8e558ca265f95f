"""Telling which labelling tool a JSON or an XML file is from."""

from __future__ import annotations

import json
from pathlib import Path
from xml.etree import ElementTree

from godfrey.core.errors import GodfreyError
from godfrey.formats.readers.truth.rows import Rows
from godfrey.formats.readers.truth.tools.coco import read_coco
from godfrey.formats.readers.truth.tools.cvat import read_cvat
from godfrey.formats.readers.truth.tools.label_studio import is_task, read_label_studio
from godfrey.formats.readers.truth.tools.labelme import read_labelme
from godfrey.formats.readers.truth.tools.voc import read_voc

_XML_READERS = {"annotation": read_voc, "annotations": read_cvat}


def read_json(path: Path, text: str) -> list[Rows]:
    """Read COCO's data set or results, or a file of Label Studio or LabelMe."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise GodfreyError(f"{path} is not valid JSON ({error}). Export it again.") from None
    items = document if isinstance(document, list) else [document]
    if any(map(is_task, items)):
        return read_label_studio(path, items)
    if isinstance(document, dict) and "annotations" in document:
        return read_coco(path, document)
    if isinstance(document, dict) and "shapes" in document:
        return read_labelme(path, document)
    if all(isinstance(item, dict) and item.keys() & {"bbox", "segmentation"} for item in items):
        return read_coco(path, {"annotations": items})
    raise GodfreyError(
        f"{path} is JSON, but not GeoJSON, a COCO file, Label Studio's or LabelMe's. "
        "Export one of those."
    )


def read_xml(path: Path, text: str) -> list[Rows]:
    """Read Pascal VOC or CVAT's XML."""
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise GodfreyError(f"{path} is not valid XML ({error}). Export it again.") from None
    if root.tag not in _XML_READERS:
        raise GodfreyError(f"{path} is XML, but not Pascal VOC or CVAT's. Export one of those.")
    return _XML_READERS[root.tag](path, root)
