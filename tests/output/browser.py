"""A page in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
# The page runs untouched in a frame, under its own security policy, while a script acts as its reader.
_READER = """<!doctype html><meta charset="utf-8"><pre></pre>
<iframe src="page.html" width="1200" height="800"></iframe><script>
window.onload = () => {
  const page = frames[0].document, seen = {};
  %s
  document.querySelector("pre").textContent = JSON.stringify(seen);
};</script>"""


def read_in_browser(folder, page, script):
    """What the script puts into `seen`, as it looks at `page`."""
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    (folder / "page.html").write_text(page, encoding="utf-8")
    (folder / "reader.html").write_text(_READER % script, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--allow-file-access-from-files"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *flags, f"--user-data-dir={folder}/profile", "--dump-dom"]
    done = subprocess.run([*command, (folder / "reader.html").as_uri()], capture_output=True, timeout=180)
    match = re.search("<pre>(.+)</pre>", done.stdout.decode())
    assert match, done.stderr.decode()
    return json.loads(html.unescape(match[1]))
