"""Do what a page of the manual says."""

import re
import subprocess
import textwrap

from cli_support import ROOT, write

FENCE = re.compile(r"^ *```(\w*)[^\n]*\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def script(page, language="python"):
    """All the code of a page in one language, but for the lines that set up a clone."""
    blocks = FENCE.findall(page.read_text(encoding="utf-8"))
    codes = (code for kind, code in blocks if kind == language and "make test" not in code)
    return "\n".join(map(textwrap.dedent, codes))


def follow(page):
    """Write each block that names its file in a comment, and run the sh blocks."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for language, block in FENCE.findall(text):
        if language == "sh" and "make test" not in block:
            subprocess.run(["sh", "-ec", block], check=True)
        elif name := re.match(r"(?:#!.*\n)?# ([\w.]+)\n", block):
            write(name[1], block)
