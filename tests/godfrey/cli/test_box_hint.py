import pytest

from godfrey.cli.options import parse_box


@pytest.mark.parametrize(
    ("text", "on_map", "advice"),
    [
        ("257,198,32,34", False, "--box 257,198,289,232"),
        ("10,198,32,34", False, "--box 10,198,42,232"),
        ("733601,3725139,20,20", True, "--box 733601,3725139,733621,3725159"),
        ("257,198,289,232", False, None),
        ("733601,3725139,733640,3725100", True, None),
        ("-101.078,41.6926,-101.068,41.6855", True, None),
    ],
)
def test_a_box_that_looks_like_a_corner_and_a_size_gets_a_hint(capsys, text, on_map, advice):
    parse_box(text, on_map=on_map)
    said = capsys.readouterr().err
    assert said.endswith(f"x,y,width,height, give {advice}.\n") if advice else not said
