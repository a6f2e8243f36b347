"""A MkDocs hook that brings the README, and whatever the pages link to, into the site.

Links are written for the repository, so many of them leave docs/. Each such target gets a place
under `files/` in the site, and the link is pointed there.
"""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
DOCS, README = ROOT / "docs", ROOT / "README.md"
LINK = re.compile(r"(?<=\]\()(?!\w+:|#)[^)#\s]+")
# A browser would download these from file://, so each is shown as a page, in this language.
LISTINGS = {".py": "python", ".toml": "toml", ".yaml": "yaml", ".cff": "yaml", "": "text"}


def place(path):
    """Where a file or a folder of the repository stands among the site's sources."""
    if path == README:
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    listed = path.is_dir() or path.suffix in LISTINGS
    return f"files/{path.relative_to(ROOT).as_posix()}" + (".md" if listed else "")


def targets(page):
    """What a page links to. A missing target is left for MkDocs to report."""
    links = LINK.findall(page.read_text(encoding="utf-8"))
    return {target for link in links if (target := (page.parent / link).resolve()).exists()}


def listing(path):
    """The page that shows a folder, a table in Markdown or a source file."""
    title = f"# {path.relative_to(ROOT).as_posix()}\n\n"
    if path.is_dir():
        here = Path(place(path)).parent
        links = {file.name: Path(place(file)).relative_to(here) for file in contents(path)}
        return title + "\n".join(f"- [{name}]({link.as_posix()})" for name, link in links.items())
    text = path.read_text(encoding="utf-8")
    return title + (text if path.suffix == ".md" else f"````{LISTINGS[path.suffix]}\n{text}````")


def contents(folder):
    return sorted(path for path in folder.glob("[!.]*") if path.is_file())


def on_files(files, config):
    linked = set().union(*map(targets, [README, *DOCS.rglob("*.md")]))
    linked |= {file for path in linked if path.is_dir() for file in contents(path)}
    files.append(File.generated(config, place(README), abs_src_path=str(README)))
    for path in sorted(linked - {README}):
        if not path.is_relative_to(DOCS):
            uri = place(path)
            source = {"content": listing(path)} if uri.endswith(".md") else {"abs_src_path": path}
            files.append(File.generated(config, uri, inclusion=InclusionLevel.NOT_IN_NAV, **source))


def on_page_markdown(markdown, page, **_):
    if page.file.abs_src_path is None:  # a generated page, whose links are the site's already
        return markdown

    def moved(link):
        target = (Path(page.file.abs_src_path).parent / link[0]).resolve()
        if not target.exists():
            return link[0]
        return Path(os.path.relpath(place(target), Path(page.file.src_uri).parent)).as_posix()

    return LINK.sub(moved, markdown)
