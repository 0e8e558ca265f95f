"""Reading version 1: the marks and settings for one image, with no objects."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import as_array
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import Objects, State
from godfrey.core.project import ObjectClass, ProjectImage, ProjectState, Snapshot
from godfrey.core.settings import Settings
from godfrey.formats.stored.project.fields import Folder, class_entries, decode_bands, decode_class
from godfrey.formats.stored.template import decode_template
from godfrey.formats.stored.values import decode_settings, expect, expect_box, migrated_cutoff

_MARKS = {"examples": State.EXAMPLE, "accepted": State.ACCEPTED, "rejected": State.REJECTED}


def migrate(document: dict[str, Any], folder: Folder, source: object) -> Snapshot:
    """Return the project as today's, which has yet to be searched. Errors name `source`."""
    entries, area = class_entries(document), document.get("area")
    settings = decode_settings(document.get("settings", {}))
    image = ProjectImage(
        ImageRef.of(folder.file(document["image"], "image")),
        objects=Objects.stacked(
            [_marks(entry, name, key) for key, entry in enumerate(entries) for name in _MARKS]
        ),
        area=None if area is None else shapely.box(*expect_box(area, "area")),
    )
    state = ProjectState(
        (image,),
        tuple(_class(entry, key, folder, settings, source) for key, entry in enumerate(entries)),
        settings,
        decode_bands(document),
        # Its classes knew nothing of each other, and an object could lie on another.
        allows_nesting=True,
        truth=folder.optional_file(document, "truth"),
    )
    return Snapshot(state)


def _marks(entry: dict[str, Any], name: str, key: int) -> Objects:
    boxes = as_array(expect_box(box, name) for box in expect(entry.get(name, []), list, name))
    return Objects.of(Candidates.from_boxes(boxes, np.ones(len(boxes))), key, _MARKS[name])


def _class(
    entry: dict[str, Any], key: int, folder: Folder, settings: Settings, source: object
) -> ObjectClass:
    object_class = decode_class(entry, key, folder)
    if not isinstance(object_class.cutoff, str):
        object_class = replace(object_class, cutoff=migrated_cutoff(object_class.cutoff, settings))
    if (template := entry.get("template")) is not None:
        object_class = replace(
            object_class, template=decode_template(template, f"A template in {source}")
        )
    return object_class
