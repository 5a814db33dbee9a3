"""Small simulators for the tests of the run command."""

from pathlib import Path


def script(text, name="sim"):
    Path(name).write_text(f"#!/bin/sh\n{text}\n", encoding="utf-8")
    Path(name).chmod(0o755)
    return f"./{name}"
