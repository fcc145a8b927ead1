"""What the site adds to the Markdown pages: the docstrings, the files that pages link to, and offline search."""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")
PUBLIC_NAME = re.compile(r"`fb\.(\w+)([^`]*)`")

# Classes with more attributes than are public show only these. docs/api.md has the fields of the results.
MEMBERS = {
    "Chain": ["energy", "force"],
    "Explorer": ["wait", "close"],
    "Profile": [],
    "ProfileResult": ["summary", "to_dict", "save"],
    "Result": ["summary", "to_dict", "to_frame", "save"],
    "Settings": ["replace", "to_dict", "from_dict", "same_study", "thermal_energy", "rate_unit"],
    "System": ["planes", "dynamics", "equilibrium", "harmonic", "overdamped", "caveats"],
}


def _documented() -> dict[str, str]:
    """The full path of each function and class that `flatbarrier` exports."""
    import flatbarrier

    exported = {name: getattr(flatbarrier, name) for name in sorted(flatbarrier.__all__)}
    return {name: f"{value.__module__}.{name}" for name, value in exported.items() if callable(value)}


def _docstrings() -> str:
    functions, classes = ["## Functions"], ["## Classes"]
    for name, path in _documented().items():
        block = f"::: {path}"
        if name in MEMBERS:
            options = {"members": MEMBERS[name], "inherited_members": MEMBERS[name]}
            block += f"\n    options: {json.dumps(options)}"
        (classes if name[0].isupper() else functions).append(block)
    opening = "`help(fb.NAME)` prints the same text. The [API](api.md) says which attributes are public."
    return "\n\n".join(["# Functions and classes", opening, *functions, *classes])


def _outside(page: str, link: str) -> str | None:
    """The path in the repository of a link's target, if that is not under docs/."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), link))
    return None if path.startswith("docs/") or not (ROOT / path).is_file() else path


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = files.documentation_pages()
    linked = {_outside(page.src_uri, link) for page in pages for link in LINK.findall(page.content_string)}
    for path in sorted(filter(None, linked)):
        files.append(File.generated(config, f"repository/{path}", abs_src_path=str(ROOT / path)))
    files.append(File.generated(config, "docstrings.md", content=_docstrings()))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    here = page.file.src_uri

    def to_copy(link: re.Match[str]) -> str:
        path = _outside(here, link[0])
        return posixpath.relpath(f"repository/{path}", posixpath.dirname(here) or ".") if path else link[0]

    if here == "api.md":
        paths = _documented()
        markdown = PUBLIC_NAME.sub(
            lambda code: f"[{code[0]}][{paths[code[1]]}]" if code[1] in paths else code[0], markdown
        )
    return LINK.sub(to_copy, markdown)


def on_post_build(config: MkDocsConfig) -> None:
    """A page opened from a disk may not start a worker from a file, so the search gets its worker as text.

    The offline plugin would fetch a script for this from another host, unless one is named like ``iframe-worker``.
    """
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.min.js")
    source = json.dumps(worker.read_text(encoding="utf-8"))
    (site / config.extra["polyfills"][0]).write_text(
        'if (location.protocol === "file:") Worker = class extends Worker {\n'
        f"  constructor() {{ super(URL.createObjectURL(new Blob([{source}]))) }}\n"
        "}\n"
    )
