"""The manual is true: its commands and snippets run, and its links lead somewhere.

A page's sh and python blocks run in order, in an empty folder with copies of `sample_images/*`
and `docs/examples/*`. Its Python blocks share one namespace. To spare their start-up, plain calls
of our own commands run in this process, except those of the README.
"""

import os
import re
import shlex
import shutil
import subprocess
import sysconfig
import tomllib
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import typer
from markdown_it import MarkdownIt

import extsubdue.cli
import godfrey.cli
from godfrey.cli.app import COMMANDS, build_app, opens_window
from godfrey.core.errors import GodfreyError
from godfrey.formats.stored.project import PROJECT_SUFFIX, read_project
from godfrey.raster import open_raster

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SHOWN_ONLY = {"text", "json", "csv", "toml", "mermaid"}
INSTALLS = re.compile(r"git clone |cd godfrey\b|(python3? -m |uv )?pipx? install |sudo apt")
LAUNCHER = re.compile(r"(\./|python3? )run\b")
PROGRAMS = {"godfrey": godfrey.cli.main, "extsubdue": extsubdue.cli.main}
PLAIN_CALL = re.compile(r"""(godfrey|extsubdue|mkdir|cp|cat)( +([\w.,:=/-]+|"[^"$`\\]*"))* *""")

each_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix()
)


def tokens_of(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def run_page(page, folder):
    namespace = {"__name__": "__main__"}
    for block in (token for token in tokens_of(page) if token.type == "fence"):
        language, line = block.info.strip(), block.map[0] + 1
        if language == "python":
            exec(compile("\n" * line + block.content, str(page), "exec"), namespace)
        elif language == "sh":
            run_shell(block.content, folder, f"{page.name}:{line}", page == PAGES[0])
        else:
            assert language in SHOWN_ONLY, f"{page.name}:{line}: mark it sh, python or text"


def run_shell(block, folder, place, needs_processes):
    lines, windows = [], []
    for line in block.replace("\\\n", " ").splitlines():
        if INSTALLS.match(line):
            check_extras(line)
        elif re.match(r"\.ci/run\b|(\./|python3? )run test\b", line):
            assert (ROOT / (".ci/run" if line.startswith(".ci") else "run")).is_file()
        elif (command := as_installed(line)).split()[:1] == ["godfrey"] and opens_window(
            arguments := shlex.split(command, comments=True)[1:]
        ):
            windows += arguments
        else:
            lines.append(command)
    if needs_processes or not all(map(PLAIN_CALL.fullmatch, lines)):
        run_in_bash(lines, folder, place)
    else:
        for line in lines:
            program, *arguments = shlex.split(line)
            if program in PROGRAMS:
                assert status_of(PROGRAMS[program], arguments) == 0, f"{place} failed: {line}"
            else:
                run_in_bash([line], folder, place)
    for name in windows:
        check_opens(folder / name)


def status_of(program, arguments):
    try:
        return program(arguments)
    except SystemExit as stop:
        return stop.code or 0


def run_in_bash(lines, folder, place):
    bash = shutil.which("bash") or pytest.skip("needs bash to run the manual's commands")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    result = subprocess.run(
        [bash, "-exo", "pipefail", "-c", "\n".join(lines)],
        cwd=folder,
        env=os.environ | {"PATH": path, "QT_QPA_PLATFORM": "offscreen"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        errors="replace",
        timeout=600,
    )
    assert result.returncode == 0, f"{place} failed:\n{result.stderr}"


def as_installed(line):
    """Turn a call of the launcher into the command that it starts."""
    if not LAUNCHER.match(line):
        return line
    assert (ROOT / "run").is_file()
    arguments = LAUNCHER.sub("", line, count=1)
    return "godfrey" + (arguments if shlex.split(arguments, comments=True) else " demo")


def check_extras(line):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for extras in re.findall(r"(?:godfrey|\.)\[([\w,]+)\]", line):
        assert set(extras.split(",")) <= set(project["optional-dependencies"]), line


def check_opens(path):
    if path.suffix == PROJECT_SUFFIX:
        read_project(path)
    else:
        open_raster(path).close()


def broken_links(page):
    children = [child for token in tokens_of(page) for child in token.children or ()]
    targets = [child.attrs.get("href") or child.attrs.get("src") for child in children]
    targets += re.findall(r'<(?:img|a) [^>]*?(?:src|href)="([^"]+)"', page.read_text("utf-8"))
    return [target for target in targets if target and not resolves(urlsplit(target), page)]


def resolves(link, page):
    if link.scheme:
        return True
    file = page.parent / unquote(link.path) if link.path else page
    if link.fragment and file.suffix == ".md" and file.exists():
        return unquote(link.fragment) in anchors_of(file)
    return file.exists()


def anchors_of(page):
    tokens = tokens_of(page)
    titles = [tokens[i + 1].content for i, t in enumerate(tokens) if t.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for source in (ROOT / "sample_images", ROOT / "docs" / "examples"):
        shutil.copytree(source, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@each_page
def test_every_command_and_snippet_runs(page, folder, shared_inference):
    run_page(page, folder)


@each_page
def test_every_relative_link_resolves(page):
    assert broken_links(page) == []


def test_the_reference_names_every_command_and_flag():
    text = (ROOT / "docs" / "commands.md").read_text("utf-8")
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    commands = typer.main.get_command(build_app()).commands
    assert [name for name in COMMANDS if f"godfrey {name}" not in text] == []
    flags = {(name, p.opts[0]) for name in COMMANDS for p in commands[name].params}
    missing = [(n, f) for n, f in flags if f.startswith("--") and not re.search(rf"{f}\b", manual)]
    assert sorted(missing) == []


@pytest.mark.parametrize(
    "block",
    [
        "sh\nfalse | cat\ntrue",
        "sh\npip install 'godfrey[nothing]'",
        "sh\ngodfrey absent.tif",
        "sh\ngodfrey detect trees.tif --no-such-flag",
        "sh\nextsubdue -no-such-flag bicycles.g",
        "python\nassert 1 > 2",
        "bash\ntrue",
    ],
)
def test_a_page_that_is_wrong_fails(block, folder):
    (folder / "page.md").write_text(f"```{block}\n```\n")
    with pytest.raises((AssertionError, GodfreyError)):
        run_page(folder / "page.md", folder)


def test_a_link_that_is_wrong_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `top`\n[a](#the-top) [b](page.md#end) ![c](gone.png) [d](page.md)")
    assert broken_links(page) == ["page.md#end", "gone.png"]
