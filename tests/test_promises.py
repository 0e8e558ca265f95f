"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest
from support.public_interface import describe

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("interface-*.json"))


def breaks(released, present):
    """Return the released entries that are gone, or that some released call no longer fits."""
    return [
        name
        for name, parameters in released.items()
        if name not in present or (parameters and not accepts(present[name] or [], parameters))
    ]


def accepts(present, released):
    by_position = [p for p in released if " positional" in p]
    return (
        present[: len(by_position)] == by_position
        and set(released) <= set(present)
        and not any(p.endswith(" required") for p in set(present) - set(released))
    )


def test_every_released_name_signature_and_flag_is_still_there():
    assert RELEASES
    for release in RELEASES:
        assert breaks(json.loads(release.read_text()), describe()) == []


@pytest.mark.parametrize(
    ("present", "is_broken"),
    [
        ({}, True),
        ({"f": ["b positional_or_keyword 1"]}, True),
        ({"f": ["a positional_or_keyword 2"]}, True),
        ({"f": ["b positional_or_keyword 1", "a positional_or_keyword 1"]}, True),
        ({"f": ["a positional_or_keyword 1", "b keyword_only required"]}, True),
        ({"f": ["a positional_or_keyword 1", "b keyword_only None"], "g": None}, False),
    ],
)
def test_a_break_is_noticed_and_an_addition_is_none(present, is_broken):
    assert bool(breaks({"f": ["a positional_or_keyword 1"]}, present)) == is_broken
