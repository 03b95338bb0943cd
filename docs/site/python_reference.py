"""A hook for MkDocs. It makes a page for each public module, on which mkdocstrings shows the names in its `__all__`."""

import dataclasses
import importlib
import inspect
import json

from mkdocs.structure.files import File

MODULES = ("leoplace", "leoplace.plots", "leoplace.learning", "constellation", "placement")
_OURS = ("leoplace", "constellation", "placement")


def on_files(files, config):
    for name in MODULES:
        files.append(File.generated(config, f"python/{name}.md", content=_page(importlib.import_module(name))))
    return files


def _page(module):
    lines = [f"# `{module.__name__}`", "", inspect.getdoc(module), ""]
    for name in sorted(module.__all__, key=str.lower):
        thing = getattr(module, name)
        if inspect.ismodule(thing):
            continue  # it has a page of its own
        lines.append(f"::: {module.__name__}.{name}")
        if inspect.isclass(thing):
            lines += ["    options:", f"      members: {json.dumps(_public_members(thing))}"]
        lines.append("")
    return "\n".join(lines)


def _public_members(kind):
    """Its fields, and the methods and properties that it has from our own classes, but for those marked internal."""
    ours = [each for each in reversed(kind.__mro__) if each.__module__.partition(".")[0] in _OURS]
    if dataclasses.is_dataclass(kind):
        fields = [field.name for field in dataclasses.fields(kind)]
    else:
        fields = [name for each in ours for name in inspect.get_annotations(each)]
    methods = [name for each in ours for name, member in vars(each).items() if _is_documented(member)]
    return [name for name in dict.fromkeys([*fields, *methods]) if not name.startswith("_")]


def _is_documented(member):
    is_code = hasattr(member, "__get__")  # functions and properties of every kind
    return is_code and bool(member.__doc__) and not member.__doc__.startswith("Internal:")
