"""The side menu. Each app adds its own entries when it is ready."""

from typing import Any, NamedTuple

from django.urls import reverse

SECTIONS = ("Plant", "Data", "Calculators")


class Entry(NamedTuple):
    order: int
    section: str
    label: str
    url_name: str


_entries: set[Entry] = set()


def add(section: str, label: str, url_name: str, order: int) -> None:
    _entries.add(Entry(order, section, label, url_name))


def menu(path: str) -> list[tuple[str, list[dict[str, Any]]]]:
    """Each section with its links. The link that is the longest start of `path` is the current one."""
    urls = {entry: reverse(entry.url_name) for entry in sorted(_entries)}
    current = max((url for url in urls.values() if path == url or (url != "/" and path.startswith(url))), default="")
    sections: dict[str, list[dict[str, Any]]] = {section: [] for section in SECTIONS}
    for entry, url in urls.items():
        sections[entry.section].append({"label": entry.label, "url": url, "current": url == current})
    return [(section, links) for section, links in sections.items() if links]
