"""Checks the links of every Markdown file, the pages that code names, and the manual's length."""

import os
import re
import sys
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token

SHORT_PARTS = ("docs/guides", "docs/how-it-works")
WORD_LIMIT = 16_000
NOT_OURS = {".git", ".venv", "node_modules", "target"}
NAMED_PAGE = re.compile(r"\bdocs/[\w/.-]+\.md\b(?:#[\w-]+)?")
HTML_LINK = re.compile(r'\b(?:href|src)="([^"]*)"')
HTML_ANCHOR = re.compile(r'\b(?:id|name)="([^"]*)"')


def files() -> Iterator[Path]:
    for folder, folders, names in os.walk("."):
        folders[:] = sorted(set(folders) - NOT_OURS)
        yield from (Path(folder, name) for name in sorted(names))


@cache
def blocks(page: Path) -> list[Token]:
    return list(MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8")))


def tokens(page: Path) -> Iterator[tuple[int, Token]]:
    """Each token, with the line on which its paragraph or its row starts."""
    line = 1
    for block in blocks(page):
        line = block.map[0] + 1 if block.map else line
        for token in [block, *(block.children or [])]:
            yield line, token


@cache
def anchors(page: Path) -> set[str]:
    """The anchors that GitHub gives to the page."""
    found: set[str] = set()
    seen: Counter[str] = Counter()
    for opening, heading in zip(blocks(page), blocks(page)[1:], strict=False):
        if opening.type == "heading_open":
            parts = (it for it in heading.children or [] if it.type in ("text", "code_inline"))
            text = "".join(it.content for it in parts)
            name = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            found.add(f"{name}-{seen[name]}" if seen[name] else name)
            seen[name] += 1
    for _, token in tokens(page):
        if token.type.startswith("html_"):
            found.update(HTML_ANCHOR.findall(token.content))
    return found


def links(page: Path) -> Iterator[tuple[int, str]]:
    for line, token in tokens(page):
        if token.type in ("link_open", "image"):
            yield line, str(token.attrGet("href") or token.attrGet("src") or "")
        elif token.type.startswith("html_"):
            yield from ((line, link) for link in HTML_LINK.findall(token.content))


def fault(link: str, page: Path, folder: Path) -> str | None:
    url = urlsplit(link)
    if url.scheme or url.netloc:
        return None
    target = folder / unquote(url.path) if url.path else page
    if not target.exists() or not target.resolve().is_relative_to(Path.cwd()):
        return "there is no such file"
    if url.fragment and target.suffix == ".md" and unquote(url.fragment) not in anchors(target):
        return "there is no such heading"
    return None


def named_pages(file: Path) -> Iterator[tuple[int, str]]:
    content = file.read_bytes()
    if b"\0" not in content:
        for line, text in enumerate(content.decode(errors="replace").split("\n"), 1):
            yield from ((line, name) for name in NAMED_PAGE.findall(text))


def main() -> int:
    faults, count = [], 0
    for file in filter(Path.is_file, files()):
        is_page = file.suffix == ".md"
        for line, link in links(file) if is_page else named_pages(file):
            count += 1
            if reason := fault(link, file, file.parent if is_page else Path()):
                faults.append(f"{file}:{line}: {link}: {reason}")

    pages = (page for part in SHORT_PARTS for page in Path(part).rglob("*.md"))
    words = sum(len(page.read_text("utf-8").split()) for page in pages)
    length = f"{' and '.join(SHORT_PARTS)} have {words:,} words"
    if words >= WORD_LIMIT:
        faults.append(f"{length}, and must stay under {WORD_LIMIT:,}")

    print("\n".join(faults) or f"All {count} links are sound, and {length}.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
