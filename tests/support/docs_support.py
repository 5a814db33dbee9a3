"""Do what a page of the manual says."""

import re
import subprocess

from cli_support import ROOT, write

FENCE = re.compile(r"^ *```(\w*)[^\n]*\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def follow(page):
    """Write each block that names its file in a comment, and run the sh blocks."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for language, block in FENCE.findall(text):
        if language == "sh" and "make test" not in block:
            subprocess.run(["sh", "-ec", block], check=True)
        elif name := re.match(r"(?:#!.*\n)?# ([\w.]+)\n", block):
            write(name[1], block)
