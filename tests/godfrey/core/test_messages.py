import ast
import pickle
import re
from pathlib import Path

import pytest
from support.marked_images import write_image

import godfrey
from godfrey.cli.hints import HINTS as FLAGS
from godfrey.core.errors import miner_errors
from godfrey.core.messages import Hint, Message, worded
from godfrey.gui.models.hints import HINTS as WINDOW
from godfrey.search import check_query


def test_each_front_end_words_the_cure_of_one_error(tmp_path):
    with (
        godfrey.open_raster(write_image(tmp_path / "a.tif", 1)) as raster,
        pytest.raises(godfrey.UsageError) as raised,
    ):
        check_query(raster.info, godfrey.Query((godfrey.Box(900, 900, 930, 930),)))
    error = pickle.loads(pickle.dumps(raised.value))  # as from a worker
    assert error.message.hints == [Hint.GIVE_BOX_CRS]
    assert re.search(r"add --box-crs EPSG:\d+\.$", worded(error.message, FLAGS))
    assert worded(error.message, WINDOW).endswith("lies outside it.")
    assert str(error).endswith("to pixels first.")


def test_a_hint_survives_being_quoted_and_braces_in_names_are_left_alone():
    inner = Message("{a}.tif is odd.", Hint.GIVE_BOX_CRS, crs="EPSG:1")
    assert worded(Message("Error:", inner), FLAGS) == (
        "Error: {a}.tif is odd. If these are map coordinates, add --box-crs EPSG:1."
    )


def test_the_command_line_has_words_for_every_cure():
    assert set(FLAGS) == set(Hint)


def test_no_message_of_the_library_names_a_flag():
    package = Path(godfrey.__file__).parent
    for file in package.rglob("*.py"):
        if file.relative_to(package).parts[0] not in ("cli", "gui"):
            nodes = ast.walk(ast.parse(file.read_text("utf-8")))
            texts = [n.value for n in nodes if isinstance(getattr(n, "value", None), str)]
            assert [text for text in texts if re.search(r"\s--[a-z]", text)] == [], file


def test_the_miners_error_reaches_a_caller_as_ours():
    import extsubdue

    with pytest.raises(godfrey.GodfreyError, match="is no distance"), miner_errors():
        extsubdue.Distance.parse("XX")
