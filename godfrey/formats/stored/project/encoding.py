"""A project as the named pieces: an index in JSON, its tables and its templates."""

from __future__ import annotations

import base64
import json
from functools import cache, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import shapely
from rasterio.crs import CRS

from godfrey.core.candidates import Candidates
from godfrey.core.images.refs import ImageRef
from godfrey.core.project import ImageFacts, ObjectClass, ProjectImage, Result, Snapshot
from godfrey.core.query import Template
from godfrey.formats.stored.project.fields import Folder
from godfrey.formats.stored.project.groups import encode_grouping
from godfrey.formats.stored.project.tables import encode_table
from godfrey.formats.stored.template import encode_template
from godfrey.formats.stored.values import encode_settings

FORMAT, VERSION, INDEX = "godfrey-project", 3, "index"
_MOST_NAMES = 20_000

ENCODED: WeakKeyDictionary[Candidates | Template, bytes] = WeakKeyDictionary()
"""The bytes of each table and template, so that saving encodes only what is new."""


def encode_project(snapshot: Snapshot, folder: Folder) -> dict[str, bytes]:
    """Return the pieces. One that has not changed since the last call is the same object."""
    state, pieces = snapshot.state, dict[str, bytes]()

    def piece(name: str, value: Candidates | Template) -> str:
        if value not in ENCODED:
            ENCODED[value] = (
                encode_table(value)
                if isinstance(value, Candidates)
                else _json(encode_template(value))
            )
        pieces[name] = ENCODED[value]
        return name

    def image_entry(image: ProjectImage) -> dict[str, Any]:
        results = ((k.key, snapshot.results.get((image.key, k.key))) for k in state.classes)
        facts = snapshot.facts.get(image.key)
        return {
            "key": image.key,
            "image": _named(image.ref, folder),
            "area": None if image.area is None else shapely.to_wkb(image.area, hex=True),
            "finished": image.is_finished,
            "date": image.date,
            "sightings": image.sightings,
            "finished_for": image.finished_for,
            "reviews": [
                [shapely.to_wkb(review.shape, hex=True), review.classes, review.stage.value]
                for review in image.reviews
            ],
            "facts": facts and _facts_entry(facts),
            "objects": piece(f"objects/{image.key}", image.objects),
            "results": [
                _result_entry(result)
                | {"class": key, "found": piece(f"found/{image.key}/{key}", result.found)}
                for key, result in results
                if result is not None
            ],
        }

    index = {
        "format": FORMAT,
        "version": VERSION,
        "settings": encode_settings(state.settings),
        "next_id": snapshot.next_id,
        "bands": state.bands,
        "nesting": state.allows_nesting,
        "aligned": state.is_aligned,
        "title": state.title,
        "author": state.author,
        "truth": folder.name_of(state.truth),
        "zones": folder.name_of(state.zones),
        "zone_field": state.zone_field,
        "overlays": [folder.name_of(path) for path in state.overlays],
        "groups": encode_grouping(state.grouping),
        "classes": [
            _class_entry(object_class, folder)
            | {
                "template": object_class.template
                and piece(f"template/{object_class.key}", object_class.template)
            }
            for object_class in state.classes
        ],
        "images": [image_entry(image) for image in state.images],
    }
    return {INDEX: _json(index), **pieces}


def _json(document: dict[str, Any]) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode("ascii")


def _class_entry(object_class: ObjectClass, folder: Folder) -> dict[str, Any]:
    check = object_class.check and {
        "cells": [
            [cell.image, list(cell.box), cell.probability] for cell in object_class.check.cells
        ],
        "total": object_class.check.total,
        "ground": object_class.check.ground,
        "done": object_class.check.done,
    }
    return {
        "key": object_class.key,
        "name": object_class.name,
        "colour": object_class.colour,
        "cutoff": object_class.cutoff,
        "lengths": object_class.lengths,
        "template_file": folder.name_of(object_class.template_file),
        "check": check,
    }


def _result_entry(result: Result) -> dict[str, Any]:
    return {
        "digest": result.digest,
        "family": result.family,
        "method": result.found.method,
        "model": result.found.model,
        "auto_cutoff": result.found.auto_cutoff,
        "otsu_cutoff": result.found.otsu_cutoff,
        "form": result.found.form,
        "auto_form": result.found.auto_form,
        "chances": result.found.has_probabilities,
        "doubt": result.found.doubt and result.found.doubt.name,
    }


def _facts_entry(facts: ImageFacts) -> dict[str, Any]:
    info, place = facts.info, facts.info.georeference
    return {
        "size": [info.width, info.height],
        "bands": info.bands,
        "glance": base64.b64encode(facts.glance).decode("ascii"),
        "digest": facts.digest,
        "transform": place and place.transform,
        "crs": _wkt(place.crs) if place and place.crs else None,
        "control_points": place and place.control_points,
    }


@lru_cache(_MOST_NAMES)
def _named(image: ImageRef, folder: Folder) -> str | dict[str, Any]:
    """Relative paths would take most of the time of an autosave."""
    return image.to_json(folder.name_of_file)


@cache
def _wkt(crs: CRS) -> str:
    return str(crs.to_wkt(version="WKT2_2019"))
