"""A MkDocs hook that adds the pages which live outside ``docs``, and mends the links to and from them."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_ROOT = Path(__file__).parents[2]
_NAMES_IN_THE_SITE = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "assets/CREDITS.md": "credits.md",
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path, name in _NAMES_IN_THE_SITE.items():
        files.append(File.generated(config, name, abs_src_path=str(_ROOT / path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Rewrite the links for the site, where all pages are in one folder."""
    for path, name in _NAMES_IN_THE_SITE.items():
        markdown = markdown.replace(f"](../{path}", f"]({name}").replace(f"]({path}", f"]({name}")
    return markdown.replace("](docs/", "](")
