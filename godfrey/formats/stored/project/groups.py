"""A project's query for groups, and the verdicts on them, as JSON."""

from __future__ import annotations

from typing import Any

from godfrey.core.detections import Verdict
from godfrey.core.groups import Arrangement, Grouping, JudgedGroup, Member, Proximity
from godfrey.formats.stored.values import expect, expect_list, expect_number


def encode_grouping(grouping: Grouping) -> dict[str, Any]:
    query = grouping.query
    entry: dict[str, Any] = {"judged": [vars(group) for group in grouping.judged]}
    if isinstance(query, Arrangement):
        entry["example"] = vars(query) | {"members": [*map(_member_entry, query.members)]}
    elif query is not None:
        entry["rule"] = vars(query)
    return entry


def decode_grouping(value: object) -> Grouping:
    """Damage raises `KeyError` or `ValueError`."""
    entry = expect(value, dict, "groups")
    judged = tuple(map(_judged, expect_list(entry.get("judged", []), dict, "judged")))
    if "example" in entry:
        return Grouping(_arrangement(expect(entry["example"], dict, "example")), judged)
    return Grouping(_rule(expect(entry["rule"], dict, "rule")) if "rule" in entry else None, judged)


def _member_entry(member: Member) -> dict[str, Any]:
    pairs = {"place": member.place, "heading": member.heading}
    return vars(member) | {name: [pair.real, pair.imag] for name, pair in pairs.items()}


def _arrangement(entry: dict[str, Any]) -> Arrangement:
    def pair(member: dict[str, Any], key: str) -> complex:
        x, y = (expect_number(number, key) for number in expect(member[key], list, key))
        return complex(x, y)

    members = tuple(
        Member(
            expect(member["id"], str, "id"),
            expect(member["class_key"], int, "class_key"),
            pair(member, "place"),
            expect_number(member["size"], "size"),
            pair(member, "heading"),
        )
        for member in expect_list(entry["members"], dict, "members")
    )
    return Arrangement(
        members,
        None if entry["tolerance"] is None else expect_number(entry["tolerance"], "tolerance"),
        expect(entry["missing"], int, "missing"),
        expect(entry["mirrored"], bool, "mirrored"),
        expect(entry["scaled"], bool, "scaled"),
    )


def _rule(entry: dict[str, Any]) -> Proximity:
    return Proximity(
        expect_number(entry["within"], "within"),
        expect(entry["at_least"], int, "at_least"),
        None if entry["class_key"] is None else expect(entry["class_key"], int, "class_key"),
    )


def _judged(entry: dict[str, Any]) -> JudgedGroup:
    return JudgedGroup(
        expect(entry["label"], str, "label"),
        tuple(expect_list(entry["members"], str, "members")),
        expect(entry["missing"], int, "missing"),
        expect_number(entry["score"], "score"),
        Verdict(expect(entry["verdict"], int, "verdict")),
    )
