"""A project from its pieces, trusting none of them."""

from __future__ import annotations

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.count_warnings import CountWarning
from godfrey.core.detections import Detections
from godfrey.core.images.georeference import Georeference, parse_crs
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import Objects, candidate_columns
from godfrey.core.project import (
    Cell,
    CountCheck,
    ImageFacts,
    ObjectClass,
    ProjectImage,
    ProjectState,
    Result,
    Review,
    Snapshot,
    Stage,
)
from godfrey.core.system.model_id import unnamed_model_of
from godfrey.formats.stored.project.encoding import ENCODED, VERSION
from godfrey.formats.stored.project.fields import Folder, class_entries, decode_bands, decode_class
from godfrey.formats.stored.project.groups import decode_grouping
from godfrey.formats.stored.project.tables import decode_table
from godfrey.formats.stored.template import decode_template
from godfrey.formats.stored.values import (
    decode_settings,
    expect,
    expect_box,
    expect_form,
    expect_list,
    expect_number,
)

_parse_crs = cache(parse_crs)


@dataclass(frozen=True)
class Decoder:
    """Reads one file's index. Damage raises `KeyError` or `ValueError`; `source` names the file."""

    pieces: Mapping[str, bytes]
    folder: Folder
    source: object
    version: int

    def project(self, index: dict[str, Any]) -> Snapshot:
        entries = expect_list(index["images"], dict, "images")
        state = ProjectState(
            images=tuple(map(self._image, entries)),
            classes=tuple(map(self._class, class_entries(index))),
            settings=decode_settings(index["settings"]),
            bands=decode_bands(index),
            allows_nesting=expect(index["nesting"], bool, "nesting"),
            is_aligned=expect(index.get("aligned", False), bool, "aligned"),
            title=expect(index.get("title", ""), str, "title"),
            author=expect(index.get("author", ""), str, "author"),
            truth=self.folder.optional_file(index, "truth"),
            zones=self.folder.optional_file(index, "zones"),
            zone_field=expect(index.get("zone_field") or "", str, "zone_field") or None,
            overlays=tuple(
                self.folder.file(name, "overlays")
                for name in expect(index["overlays"], list, "overlays")
            ),
            grouping=decode_grouping(index.get("groups", {})),
        )
        _check_keys(state)
        results, facts = {}, {}
        for image, entry in zip(state.images, entries, strict=True):
            if entry["facts"] is None:
                continue
            facts[image.key] = _facts(expect(entry["facts"], dict, "facts"), image)
            for each in expect_list(entry["results"], dict, "results"):
                results[image.key, expect(each["class"], int, "class")] = self._result(
                    each, facts[image.key].info
                )
        return Snapshot(state, results, facts, expect(index.get("next_id", 1), int, "next_id"))

    def _table(self, name: object) -> Objects:
        return decode_table(self.pieces[expect(name, str, "objects")], self.version)

    def _remember(self, table: Candidates, name: str) -> None:
        """Spare the next save the encoding of a table that it would write as it is."""
        if self.version == VERSION:
            ENCODED[table] = self.pieces[name]

    def _image(self, entry: dict[str, Any]) -> ProjectImage:
        keys = entry.get("finished_for")
        self._remember(objects := self._table(entry["objects"]), entry["objects"])
        return ProjectImage(
            ImageRef.from_json(entry["image"], lambda name: self.folder.file(name, "image")),
            expect(entry["key"], int, "key"),
            objects,
            entry["area"] and _area(entry["area"]),
            expect(entry["finished"], bool, "finished"),
            date=expect(entry.get("date", ""), str, "date"),
            sightings=tuple(
                (expect(number, int, "sightings"), expect(is_there, bool, "sightings"))
                for number, is_there in expect_list(entry.get("sightings", []), list, "sightings")
            ),
            finished_for=None if keys is None else (*expect_list(keys, int, "finished_for"),),
            reviews=tuple(
                Review(_area(shape), tuple(expect_list(classes, int, "reviews")), Stage(stage))
                for shape, classes, stage in expect_list(entry.get("reviews", []), list, "reviews")
            ),
        )

    def _class(self, entry: dict[str, Any]) -> ObjectClass:
        object_class = decode_class(entry, expect(entry["key"], int, "key"), self.folder)
        if entry["lengths"] is not None:
            low, high = _numbers(entry["lengths"], "lengths")
            object_class = replace(object_class, lengths=(low, high))
        if entry["template"] is not None:
            stored = json.loads(self.pieces[expect(entry["template"], str, "template")])
            object_class = replace(
                object_class, template=decode_template(stored, f"A template in {self.source}")
            )
        if entry["check"] is not None:
            object_class = replace(
                object_class, check=_check(expect(entry["check"], dict, "check"))
            )
        return object_class

    def _result(self, entry: dict[str, Any], image: ImageInfo) -> Result:
        rows, method = self._table(entry["found"]), expect(entry["method"], str, "method")
        cutoff = expect_number(entry["auto_cutoff"], "auto_cutoff")
        found = Detections(
            **candidate_columns(rows),
            is_example=np.zeros(len(rows), bool),
            verdicts=np.zeros(len(rows), np.int8),
            image=image,
            method=method,
            cutoff=cutoff,
            auto_cutoff=cutoff,
            otsu_cutoff=expect_number(entry["otsu_cutoff"], "otsu_cutoff"),
            form=expect_form(entry, "form"),
            auto_form=expect_form(entry, "auto_form"),
            doubt=CountWarning.__members__.get(str(entry["doubt"])),
            has_probabilities=expect(entry["chances"], bool, "chances"),
            model=expect(entry.get("model", unnamed_model_of(method)), str, "model"),
        )
        self._remember(found, entry["found"])
        digest, family = (expect(entry[name], str, name) for name in ("digest", "family"))
        return Result(found, digest, family)


def _area(text: object) -> shapely.Geometry:
    try:
        return shapely.from_wkb(expect(text, str, "area"))
    except shapely.errors.ShapelyError:
        raise ValueError("an area cannot be read") from None


def _numbers(value: object, key: str) -> tuple[float, ...]:
    return tuple(expect_number(number, key) for number in expect(value, list, key))


def _check(entry: dict[str, Any]) -> CountCheck:
    cells = tuple(
        Cell(
            expect(image, int, "cells"),
            expect_box(box, "cells"),
            expect_number(probability, "cells"),
        )
        for image, box, probability in expect_list(entry["cells"], list, "cells")
    )
    total, done = expect(entry["total"], int, "total"), expect(entry["done"], int, "done")
    if not (0 <= done <= len(cells) <= total and all(cell.probability > 0 for cell in cells)):
        raise ValueError("the check of a count is impossible")
    return CountCheck(cells, total, expect(entry["ground"], str, "ground"), done)


def _facts(entry: dict[str, Any], image: ProjectImage) -> ImageFacts:
    width, height = expect_list(entry["size"], int, "size")
    place = None
    if entry["transform"] is not None:
        points = expect(entry["control_points"], list, "control_points")
        place = Georeference(
            _numbers(entry["transform"], "transform"),
            None if entry["crs"] is None else _parse_crs(expect(entry["crs"], str, "crs")),
            tuple(_numbers(point, "control_points") for point in points),
        )
    info = ImageInfo(image.ref.path, width, height, place, decode_bands(entry), image.ref)
    glance = base64.b64decode(expect(entry["glance"], str, "glance"))
    return ImageFacts(info, glance, expect(entry.get("digest", ""), str, "digest"))


def _check_keys(state: ProjectState) -> None:
    keys = [object_class.key for object_class in state.classes]
    if not state.images:
        raise ValueError("it has no images")
    if len(set(keys)) < len(keys) or len(state.image_places) < len(state.images):
        raise ValueError("two of its images or classes have one key")
    if not all(np.isin(image.objects.classes, keys).all() for image in state.images):
        raise ValueError("some objects belong to none of its classes")
