"""docs/reference.md follows the code. `python tests/test_manual_reference.py` rewrites its generated part."""

import ast
import dataclasses
import functools
import inspect
import re
import shlex
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

import typer

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
MARK = "<!-- The rest is written from the code by `python tests/test_manual_reference.py`. -->\n"
PACKAGES = ["asperity", "digitize", "greens", "invert", "simulate"]


def table(header, rows):
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in (header, *rows)]
    return "\n".join([f"| {lines[0]} |", "|---" * len(header) + "|", *(f"| {line} |" for line in lines[1:])])


def commands():
    app = typer.Typer(add_completion=False)
    for entry in entry_points(group="asperity.commands"):
        app.registered_commands += entry.load().registered_commands
    return dict(sorted(typer.main.get_command(app).commands.items()))


def spelling(parameter):
    if parameter.param_type_name == "argument":
        name = (parameter.metavar or parameter.name.upper()).strip("[]")
        return name if parameter.required else f"[{name}]"
    names = ", ".join(sorted(parameter.opts, key=len) + parameter.secondary_opts)
    if parameter.is_flag:
        return names
    return f"{names} {parameter.metavar or '…'}"


def default(parameter):
    value = parameter.default
    if parameter.required:
        return "required"
    if value is None or isinstance(value, bool):
        return ""
    return f"`{' '.join(map(str, value)) if isinstance(value, tuple) else value}`"


def command_section(name, command):
    rows = [(f"`{spelling(each)}`", default(each), each.help or "") for each in command.params]
    return f"### `asperity {name}`\n\n{command.help}\n\n{table(('Argument', 'Default', 'Meaning'), rows)}"


def signature(name, value):
    """As it is called, without annotations. A default that is no plain literal shows as an ellipsis."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
        return name
    parameters = []
    for each in inspect.signature(value).parameters.values():
        if each.name != "self" and not each.name.startswith("_"):
            shown = each.default if each.default is each.empty else Shown(each.default)
            parameters.append(each.replace(annotation=each.empty, default=shown))
    return f"{name}{inspect.Signature(parameters)}"


class Shown:
    def __init__(self, value):
        self.text = repr(value)

    def __repr__(self):
        try:
            ast.literal_eval(self.text)
        except (ValueError, SyntaxError):
            return "..."
        return self.text if len(self.text) < 40 else "..."


def summary(value):
    text = inspect.cleandoc(value.__doc__ or "")
    made_up = dataclasses.is_dataclass(value) and text.startswith(f"{value.__name__}(")
    return "" if made_up else " ".join(text.split("\n\n")[0].split())


def members(kind):
    for name, member in vars(kind).items():
        if name.startswith(("_", "model_")):
            continue
        if isinstance(member, property | functools.cached_property):
            yield f"`.{name}`"
        elif inspect.isroutine(member):
            yield f"`.{signature(name, getattr(kind, name))}`"


def public_names(package):
    module = import_module(package)
    return {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}


def package_section(package):
    entries = []
    for name, value in public_names(package).items():
        entries.append(f"- `{signature(name, value)}`\\\n  {summary(value)}")
        if inspect.isclass(value) and (listed := ", ".join(members(value))):
            entries[-1] += f"\\\n  Has {listed}."
    return f"### `{package}`\n\n" + "\n".join(entries)


def written_from_the_code():
    every = commands()
    index = ", ".join(f"[`{name}`](#asperity-{name})" for name in every)
    sections = [command_section(*pair) for pair in every.items()]
    return (
        "\n\n".join(["\n## Commands", index, *sections, "## Python", *map(package_section, PACKAGES)]) + "\n"
    )


def test_the_reference_has_every_command_flag_and_public_name():
    written = PAGE.read_text(encoding="utf-8").partition(MARK)[2]
    assert written == written_from_the_code(), "run `python tests/test_manual_reference.py`"


def test_every_command_flag_and_public_name_is_explained():
    silent = [name for name, command in commands().items() if not command.help]
    silent += [
        f"{name} {p.name}" for name, command in commands().items() for p in command.params if not p.help
    ]
    silent += [name for each in PACKAGES for name, value in public_names(each).items() if not summary(value)]
    assert not silent


def test_the_commands_to_copy_have_all_that_they_need():
    root, every = PAGE.parents[1], commands()
    pages = [root / "README.md", *root.glob("docs/**/*.md"), *root.glob("examples/**/*.md")]
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages).replace("\\\n", "")
    shown = re.findall(r"^asperity ([a-z][\w-]*)(.*)", text, re.MULTILINE)
    assert shown
    for name, rest in shown:
        # Parsing alone: it raises on a missing, surplus or ill-formed argument.
        assert every[name].make_context(name, shlex.split(rest, comments=True)).params


if __name__ == "__main__":
    by_hand = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    PAGE.write_text(by_hand + MARK + written_from_the_code(), encoding="utf-8")
