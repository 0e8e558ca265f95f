"""Answering a query, or a project's own, whichever its kind."""

from __future__ import annotations

from dataclasses import replace

from godfrey.batch.task import TaskHandle
from godfrey.core.groups import Arrangement, Grouping
from godfrey.groups.by_example import like_example
from godfrey.groups.by_rule import by_rule
from godfrey.groups.objects import ObjectMap
from godfrey.groups.results import Groups


def find(objects: ObjectMap, grouping: Grouping, handle: TaskHandle) -> Groups:
    """Return the groups that the query finds, with their verdicts, and the other accepted ones."""
    query, found = grouping.query, Groups(objects)
    if isinstance(query, Arrangement):
        found = like_example(objects, query, handle)
    elif query is not None:
        found = by_rule(objects, query, handle)
    return replace(found, notes=(*objects.notes, *found.notes)).judged(grouping.judged)
