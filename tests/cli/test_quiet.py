"""--quiet leaves the result and errors, and nothing of what libraries say."""

import json
import os
import pty
import re
import subprocess
import sys
import termios
from contextlib import suppress

import pytest

from tests.cli.helpers import METAVOL, run, write_fork
from tests.io.helpers import sbml

WAYS = ("print", "stderr", "kept", "log", "handler", "warning", "descriptor 1", "descriptor 2", "printf")
# The command line, with a library that speaks in each of those ways whenever a model is opened.
NOISY = """
import ctypes, logging, os, sys, warnings
from metavol.analysis import opening
from metavol.cli.main import main

def noisy(*args, load=opening.load_network_or_prepared, kept=sys.stdout):
    print("<print>")
    print("<stderr>", file=sys.stderr)
    kept.write("<kept>")
    logging.getLogger("bare").error("<log>")
    logging.getLogger("handled").error("<handler>")
    warnings.warn("<warning>")
    os.write(1, b"<descriptor 1>")
    os.write(2, b"<descriptor 2>")
    ctypes.CDLL(None).printf(b"<printf>")
    return load(*args)

logging.getLogger("handled").addHandler(logging.StreamHandler())
opening.load_network_or_prepared = noisy
main()
"""


@pytest.fixture
def fork(tmp_path):
    return write_fork(tmp_path / "fork.json")


def noisily(*words, **variables):
    command = sys.executable, "-c", NOISY, "entropy", *words
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)


def test_no_way_of_speaking_gets_through(fork):
    for loud in (noisily(fork), noisily(fork, "-q", METAVOL_DEBUG="1")):
        assert [way for way in WAYS if f"<{way}>" not in loud.stdout + loud.stderr] == []
    quiet = noisily(fork, "-q")
    assert (quiet.returncode, quiet.stdout, quiet.stderr) == (0, run("entropy", fork).out, "")


def test_an_error_is_still_shown(tmp_path):
    done = noisily(tmp_path / "absent.xml", "-q")
    assert (done.returncode, done.stdout, done.stderr) == (3, "", run("entropy", tmp_path / "absent.xml").err)


@pytest.mark.parametrize("copies", [1, 3])
def test_cobrapy_on_an_id_that_starts_with_a_digit(tmp_path, copies):
    (model := tmp_path / "model.xml").write_text(sbml().replace("M_a", "3PG"), "utf-8")
    command = *METAVOL, "entropy", *[model] * copies, "--jobs", "2", "-q"
    done = subprocess.run(command, capture_output=True)
    assert (done.returncode, done.stderr, done.stdout.count(b"\n")) == (0, b"", 1 + copies)


def test_a_result_can_still_be_sent_to_standard_error(fork):
    command = *METAVOL, "entropy", fork, "-q", "--format", "json", "-o", "/dev/stderr"
    assert json.loads(subprocess.run(command, capture_output=True).stderr)["dimension"] == 2


def test_a_closed_pipe_is_still_noticed(fork):
    command = *METAVOL, "sample", fork, "-q", "-n", "1000000000"
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"feed,p,q\n"
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)


def test_a_table_still_fits_the_terminal(fork):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 50))
    environment = {name: text for name, text in os.environ.items() if name != "COLUMNS"} | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(
        [*METAVOL, "marginals", fork, "-q"], stdin=subprocess.DEVNULL, stdout=terminal, env=environment
    ):
        os.close(terminal)
        with suppress(OSError), open(screen, "rb", buffering=0) as reader:
            while chunk := reader.read(4096):
                shown += chunk
    lines = re.sub(r"\x1b\[[\d;]*m", "", shown.decode()).splitlines()
    assert "─" in shown.decode() and max(map(len, lines)) <= 50
