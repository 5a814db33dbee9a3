"""The package installs from a wheel and from a git URL, and the README runs on it elsewhere."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from docs_support import script

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", "--no-cache-dir"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
FIRST_RUN = """
import sys
import abc_tell

loaded = {"scipy", "optuna", "sklearn", "matplotlib", "pandas"} & set(sys.modules)
assert not loaded, loaded

import abc_tell.integrations, abc_tell.problems
from importlib.metadata import version

assert version("abc-tell") == abc_tell.__version__
print(abc_tell.__file__, abc_tell.integrations.__file__, sep="\\n")
"""


def call(*command, cwd, **variables):
    environment = {
        name: value
        for name, value in os.environ.items()
        if name != "PYTHONPATH" and not name.startswith("GIT_")
    }
    result = subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the working tree, so that building leaves nothing in the checkout."""
    copy = tmp_path_factory.mktemp("source")
    for name in "abc_tell", "integrations":
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md", "LICENSE", ".gitignore":
        shutil.copy(ROOT / name, copy)
    return copy


def check_install(requirement, folder):
    site = folder / "site"
    call(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, requirement, cwd=folder)
    files = call(sys.executable, "-c", FIRST_RUN, cwd=folder, PYTHONPATH=str(site)).splitlines()
    assert [Path(file).is_relative_to(site) for file in files] == [True, True]
    elsewhere = {"PYTHONPATH": str(site), "PATH": f"{site / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    call(sys.executable, "-c", script(ROOT / "README.md"), cwd=folder, **elsewhere)
    assert (folder / "report.html").exists()
    if os.name == "posix":
        status = call("sh", "-ec", script(ROOT / "README.md", "sh"), cwd=folder, **elsewhere)
        assert re.search(r"\b12 of 20\b", status)


def test_the_wheel_is_whole_and_runs(source, tmp_path):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    info = next(name for name in files if name.endswith("/METADATA")).removesuffix("METADATA")
    modules = {
        f"{prefix}{module.relative_to(source).as_posix()}"
        for prefix, folder in [("", "abc_tell"), ("abc_tell/", "integrations")]
        for module in (source / folder).rglob("*.py")
    }
    assert {name for name in files if not name.startswith(info)} == {*modules, "abc_tell/py.typed"}
    assert "License-Expression: MIT" in files[f"{info}METADATA"]
    assert "Permission is hereby granted" in files[f"{info}licenses/LICENSE"]
    check_install(wheel, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url_installs_and_runs(source, tmp_path):
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for arguments in ["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Copy"]:
        call("git", *arguments, cwd=source)
    check_install(f"git+{source.as_uri()}", tmp_path)
