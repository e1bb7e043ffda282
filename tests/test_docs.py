"""The manual is complete, its links lead somewhere, and its examples run."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from metavol.cli.main import cli
from metavol.output.tables import cohort, comparison, inspection, records
from tests.cli.helpers import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def commands(group=cli, path="metavol"):
    for name, command in group.commands.items():
        yield f"{path} {name}", command
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")


def flags(command):
    options = command.get_params(click.Context(command, **cli.context_settings))
    return {flag for option in options if isinstance(option, click.Option) for flag in option.opts}


def mentioned(text):
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", FENCED.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(("name", "command"), list(commands()), ids=[name for name, _ in commands()])
def test_a_command_and_its_options_are_documented(name, command):
    manual = read("docs/commands.md")
    assert f"`{name}" in manual
    assert flags(command) - mentioned(manual) == set()
    assert all(option.help for option in command.params if isinstance(option, click.Option))


def test_every_documented_option_exists():
    real = flags(cli).union(*(flags(command) for _, command in commands()), {"-h", "-m"})
    assert mentioned(FENCED.sub("", read("docs/commands.md"))) - real == set()


def test_every_column_is_documented():
    columns = {
        *records.ENTROPY_COLUMNS,
        *records.MARGINAL_COLUMNS,
        *records.KNOCKOUT_COLUMNS,
        *inspection.COLUMNS,
        *comparison.COLUMNS,
        *comparison.SUBSYSTEM_COLUMNS,
        *comparison.METABOLITE_COLUMNS,
        *(column for header in cohort.HEADERS.values() for column in header),
    }
    assert columns - set(re.findall(r"`(\w+)`", read("docs/output.md"))) == set()


@every_page
def test_relative_links_resolve(page):
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)", FENCED.sub("", read(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(tag in ("sh", "python") for tag, _ in FENCED.findall(read(page)))],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch):
    """A page's `sh` lines run in order in one folder. So do its `python` blocks, as one script."""
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    blocks = FENCED.findall(read(page))
    lines = [line for tag, code in blocks if tag == "sh" for line in code.replace("\\\n", "").splitlines()]
    if script := "\n".join(code for tag, code in blocks if tag == "python"):
        Path("example.py").write_text(script, encoding="utf-8")
        lines.append("python example.py")
    for line in lines:
        # A line that needs nothing of a shell but its quotes saves the seconds that a new process takes.
        if line.startswith("metavol ") and not re.search(r"[|<>*$;&`]", re.sub(r'"[^"$`]*"', "", line)):
            finished = run(*shlex.split(line)[1:])
            code, errors = finished.code, finished.err
        else:
            finished = subprocess.run(["bash", "-ec", line], input=b"", capture_output=True, timeout=900)
            code, errors = finished.returncode, finished.stderr.decode()
        # A failure early in a pipeline does not show in the exit code.
        assert code == 0 and not re.search("^(Error|Traceback)", errors, re.MULTILINE), (line, errors)
