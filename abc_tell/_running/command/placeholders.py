"""Fill a candidate's values into the user's command and templates."""

import difflib
import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from abc_tell._colony.batch import Candidate
from abc_tell._common.checks import show, unknown
from abc_tell._common.console import listed, say
from abc_tell._space.parameters import Choice, Int, Parameter
from abc_tell._tables.formats.text import marked_encoding, read_bytes
from abc_tell._tables.values.cells import text

OWN_FILES = PARAMS, STDOUT, STDERR = "params.json", "stdout.log", "stderr.log"
OWN_PREFIX = "abc-tell-"  # of the files that only a later run reads
NO_SHELL = "There is no shell, so give the program and its arguments as separate words"
_TEMPLATE_ENDINGS = (".template", ".tmpl", ".tpl")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_FORMAT = r"(?::(?P<format>[<>^]?[+ ]?0?\d{0,3}(?:\.\d{1,2})?[deEfFgGs]?))?"


class Simulation:
    """A command and its input files, checked before any candidate is spent on them."""

    def __init__(
        self,
        command: Sequence[str],
        templates: Sequence[str],
        encoding: str | None,
        space: Mapping[str, Parameter],
    ) -> None:
        self._given = command, templates, encoding
        self._space, self._names = space, {"id", "dir", *space}
        word = "|".join([*map(re.escape, space), r"[^\W\d]\w*"])
        self._field = re.compile(rf"\{{\{{(?P<kept>{word})\}}\}}|\{{(?P<name>{word}){_FORMAT}\}}")
        self._templates: dict[str, tuple[str, str]] = {}
        for path in templates:
            self._read_template(path, encoding)
        self._passed = self._check(command)
        self.program_varies = bool(self._used([command[0]]))
        self._command = [self._anchored(argument) for argument in command]
        if not self.program_varies:
            self._command[0] = _program(command[0]), ""
        arguments = zip(command[1:], self._command[1:], strict=True)
        if shared := [given for given, (start, _) in arguments if start]:
            say(f"All evaluations share these paths from the current folder: {listed(shared)}")

    def revised(self, space: Mapping[str, Parameter]) -> "Simulation":
        """The same for today's space. Raises ValueError if the command does not suit that."""
        if space == self._space:
            return self
        # A command without placeholders reads params.json, which has every parameter.
        new = [name for name in space if name not in self._space and self._passed]
        if lost := [name for name in self._passed if name not in space]:
            change = f"no longer has {listed(lost)}, which the command passes on"
        elif unused := {*new} - {*(revised := Simulation(*self._given, space))._passed}:
            change = f"now has {listed(sorted(unused))}, which the command does not pass on"
        else:
            return revised
        raise ValueError(
            f"the space was revised and {change}. The results so far are kept. "
            "Change the command or the template, and run it again"
        )

    def prepare(self, candidate: Candidate, folder: Path) -> list[str]:
        """Write the input files into the folder, and return the command."""
        values = {"id": candidate.id, "dir": str(folder)}
        values = {name: v for name, v in values.items() if name not in self._space}
        values |= candidate.params
        for name, (template, encoding) in self._templates.items():
            filled = self._fill(template, values)
            (folder / name).write_bytes(filled.encode(encoding, "surrogateescape"))
        return [start + self._fill(rest, values) for start, rest in self._command]

    def _fill(self, template: str, values: Mapping[str, Any]) -> str:
        def fill(match: re.Match[str]) -> str:
            name = match["name"]
            if name not in self._names:
                return match[0][1:-1] if match["kept"] else match[0]
            return _formatted(values[name], match["format"]) if name in values else ""

        return self._field.sub(fill, template)

    def _read_template(self, path: str, named: str | None) -> None:
        data, file = read_bytes(path), Path(path)
        name = file.stem if file.suffix in _TEMPLATE_ENDINGS else file.name
        if name in self._templates or name in OWN_FILES or name.startswith(OWN_PREFIX):
            raise ValueError(f"--template must make a file with a name of its own, got {name}")
        # Bytes that are not UTF-8 pass through unchanged, as do the line ends.
        encoding = marked_encoding(data) or named or "utf-8"
        try:
            template = data.decode(encoding, "surrogateescape")
        except UnicodeError:
            raise ValueError(f"--template must be text, got broken {encoding} in {path}") from None
        self._templates[name] = template, encoding
        for parameter in map(self._space.get, self._used([template])):
            choices = parameter.choices if isinstance(parameter, Choice) else ()
            for choice in () if named or not _NOT_UTF8.search(template) else map(text, choices):
                if not choice.isascii():
                    raise ValueError(
                        f"{path} is not UTF-8, so it is unclear how to write {show(choice)} into "
                        "it. Name its encoding, as in --encoding cp1252"
                    )

    def _used(self, texts: Iterable[str]) -> set[str]:
        return {m["name"] for t in texts for m in self._field.finditer(t)} & self._names

    def _check(self, command: Sequence[str]) -> list[str]:
        """Refuse what is surely a misspelt name, and return the parameters that are passed on.

        Other braces belong to the user's language.
        """
        sources = [("the command", argument) for argument in command]
        sources += [(name, template) for name, (template, _) in self._templates.items()]
        used = self._used(source for _, source in sources)
        unused = [name for name in self._space if name not in used]
        alike, foreign = [name.lower() for name in unused], set()
        for where, source in sources:
            for match in self._field.finditer(source):
                name, before = match["name"], source[max(0, match.start() - 1) : match.start()]
                if name in self._names:
                    self._check_format(where, name, match["format"])
                elif name and before != "$":
                    alone = re.fullmatch(r"(?:[\w\-]+=)?\{[\w:.]*\}", source)
                    if alone or difflib.get_close_matches(name.lower(), alike, 1, 0.7):
                        raise ValueError(
                            f"{match[0]} in {where}: {unknown('parameter', name, self._space)} "
                            f"To pass on the braces themselves, write {{{{{name}}}}}"
                        )
                    foreign.add(match[0])
        if foreign:
            say(f"Not parameters, so left as they are: {listed(sorted(foreign))}")
        if unused:
            say(f"Not in the command or a template, so only in {PARAMS}: {listed(unused)}")
        return [name for name in self._space if name in used]

    def _check_format(self, where: str, name: str, spec: str | None) -> None:
        parameter = self._space.get(name)
        samples: Sequence[Any] = [0.0]
        if isinstance(parameter, Choice):
            samples = parameter.choices
        elif parameter is None or isinstance(parameter, Int):
            samples = ["" if name == "dir" and parameter is None else 0]
        for sample in samples if spec else ():
            try:
                _formatted(sample, spec)
            except ValueError:
                raise ValueError(
                    f"{{{name}:{spec}}} in {where}: the format must suit {show(sample)}"
                ) from None

    def _anchored(self, argument: str) -> tuple[str, str]:
        """Split off a path that exists here, made absolute, since the command runs elsewhere."""
        option = re.match(r"(?:-[\w\-]+=)?", argument)
        start = option.end() if option else 0
        fields = (m.start() for m in self._field.finditer(argument) if m["name"] in self._names)
        field = next(fields, None)
        end = len(argument) if field is None else argument.rfind("/", 0, field) + 1
        path = argument[start:end]
        made_there = os.path.normpath(path) in (*self._templates, *OWN_FILES)
        # Unlike those of pathlib, these take any text, however long.
        exists = os.path.isfile(path) or ("/" in path and os.path.isdir(path))  # noqa: PTH112, PTH113
        if made_there or not exists or Path(path).is_absolute():
            return "", argument
        slash = "/" if path.endswith("/") else ""
        return f"{argument[:start]}{Path(path).absolute()}{slash}", argument[end:]


def _formatted(value: Any, spec: str | None) -> str:
    numeric = isinstance(value, int | float) and not isinstance(value, bool)
    return format(value if numeric else text(value), spec) if spec else text(value)


def _program(name: str) -> str:
    if found := shutil.which(name):
        return str(Path(found).absolute())
    hint = ""
    if os.path.isfile(name):  # noqa: PTH113
        runnable = os.access(name, os.X_OK)
        hint = f". Write ./{name}" if runnable else ", which is not executable"
    elif " " in name:
        hint = f". {NO_SHELL}"
    else:
        hint = ", which was not found"
    raise ValueError(f"the command must start with a program, got {show(name)}{hint}")
