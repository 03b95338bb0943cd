"""A hook for MkDocs. It makes a page for each public module, on which mkdocstrings shows the names in its `__all__`."""

import functools
import importlib
import inspect
import json
import re

MODULES = ("leoplace", "leoplace.plots", "leoplace.learning", "constellation", "placement")
_OURS = ("leoplace", "constellation", "placement")


def on_files(files, config):
    from mkdocs.structure.files import File  # the tests use this module without MkDocs

    for name in MODULES:
        files.append(File.generated(config, f"python/{name}.md", content=_page(importlib.import_module(name))))
    return files


def on_page_content(content, page, **_):
    """A docstring names a page of the manual by its path, which becomes a link here."""
    if not page.file.src_uri.startswith("python/"):
        return content
    return re.sub(r"docs/([\w-]+)\.md", r'<a href="../\1.html">\g<0></a>', content)


def _page(module):
    lines = [f"# `{module.__name__}`", "", inspect.getdoc(module), ""]
    for name in sorted(module.__all__, key=str.lower):
        thing = getattr(module, name)
        if inspect.ismodule(thing):
            continue  # it has a page of its own
        lines.append(f"::: {module.__name__}.{name}")
        if inspect.isclass(thing):
            lines += ["    options:", f"      members: {json.dumps(public_members(thing))}"]
        lines.append("")
    return "\n".join(lines)


def public_members(kind):
    """The methods and properties that a class has from our own classes, but for those marked internal.

    Its fields are left to the table that its docstring makes.
    """
    ours = [each for each in reversed(kind.__mro__) if each.__module__.partition(".")[0] in _OURS]
    names = [name for each in ours for name, member in vars(each).items() if _is_our_code(member)]
    public = [name for name in dict.fromkeys(names) if not name.startswith("_")]
    return [name for name in public if not (getattr(kind, name).__doc__ or "").startswith("Internal:")]


def _is_our_code(member):
    if isinstance(member, property | functools.cached_property | classmethod | staticmethod):
        return True
    return inspect.isfunction(member) and member.__module__.partition(".")[0] in _OURS  # pydantic adds its own
