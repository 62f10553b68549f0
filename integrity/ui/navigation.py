"""The side menu. Each app adds its own entries when it is ready."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.urls import reverse

SECTIONS = ("Plan", "Plant", "Data", "Calculators", "Administration")


class Entry(NamedTuple):
    order: int
    section: str
    label: str
    url_name: str
    shown_to: Callable[[Any], bool] | None


_entries: dict[str, Entry] = {}


def add(section: str, label: str, url_name: str, order: int, shown_to: Callable[[Any], bool] | None = None) -> None:
    _entries[url_name] = Entry(order, section, label, url_name, shown_to)


def menu(path: str, user: Any) -> list[tuple[str, list[dict[str, Any]]]]:
    """Each section with its links. The link that is the longest start of `path` is the current one."""
    entries = sorted(_entries.values(), key=lambda entry: (entry.order, entry.label))
    urls = {entry: reverse(entry.url_name) for entry in entries if not entry.shown_to or entry.shown_to(user)}
    current = max((url for url in urls.values() if path == url or (url != "/" and path.startswith(url))), default="")
    sections: dict[str, list[dict[str, Any]]] = {section: [] for section in SECTIONS}
    for entry, url in urls.items():
        sections[entry.section].append({"label": entry.label, "url": url, "current": url == current})
    return [(section, links) for section, links in sections.items() if links]
