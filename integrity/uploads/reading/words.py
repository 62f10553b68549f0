"""Names and vocabularies."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .cells import as_shown, as_text, quoted
from .layout import Context, Kind, Parsed, is_blank
from .outcome import Question

MAX_WORDS_ASKED = 30


@lru_cache(maxsize=20_000)
def plain(text: str) -> str:
    """Lower-case words with single spaces and no accents: `GirthWeld_No.` gives `girth weld no`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    return " ".join(re.findall(r"[^\W_]+", text))


def matches(words: str, synonym: str | re.Pattern[str]) -> bool:
    if isinstance(synonym, str):
        return words.replace(" ", "") == plain(synonym).replace(" ", "")
    return bool(synonym.fullmatch(words))


@dataclass(frozen=True)
class Text(Kind):
    """A name or a remark, as written: `007` stays `007`."""

    max_length: int = 200
    accepts = ("text", "numbers")

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        # Some systems store an accent apart from its letter, which would make two names of one.
        texts = [" ".join(unicodedata.normalize("NFC", as_shown(cell)).split()) for cell in cells]
        faults = {
            index: f"{quoted(text)} is longer than {self.max_length} characters."
            for index, text in enumerate(texts)
            if len(text) > self.max_length
        }
        # `NA` or `ND` may well be a name.
        values = [None if not text.isalpha() and is_blank(text) else text for text in texts]
        return Parsed(np.array(values, dtype=object), faults)

    def resembles(self, text: str) -> bool:
        return bool(text)


@dataclass(frozen=True)
class Choice(Kind):
    """One of a few values, each with the words that mean it; the first value that matches wins.

    An unknown word becomes `otherwise`. It is asked about if there is no `otherwise`, or if it contains `ask_about`.
    """

    vocabulary: Mapping[str, tuple[str | re.Pattern[str], ...]]
    otherwise: str = ""
    ask_about: re.Pattern[str] | None = None
    accepts = ("text",)

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        values = np.full(len(cells), None, dtype=object)
        options = tuple(dict.fromkeys([*self.vocabulary, *filter(None, [self.otherwise])]))
        faults, asked = {}, 0
        for index, text in enumerate(map(as_text, cells)):
            words = plain(text)
            key = f"word:{context.field.name}:{words or text}"
            answer = context.answers.get(key)
            values[index] = answer if answer in options else self._known(words)
            if values[index] or is_blank(text):
                continue
            if self.otherwise and not (self.ask_about and self.ask_about.search(words)):
                values[index] = self.otherwise
                if len(context.column.notes) < MAX_WORDS_ASKED:
                    context.note(f"{quoted(text)} read as {self.otherwise}")
            elif (asked := asked + 1) <= MAX_WORDS_ASKED:
                question = f"What does {quoted(text)} mean in the column {quoted(context.column.heading)}?"
                context.ask(
                    Question(key, question, tuple((option, option) for option in options), self._nearest(words))
                )
            else:
                faults[index] = f"{quoted(text)} is not one of: {', '.join(options)}."
        return Parsed(values, faults)

    def is_telling(self, text: str) -> bool:
        """Whether this is a word of the vocabulary that could hardly be anything else, as `Y` or `1` could."""
        words = plain(text)
        return len(words) > 3 and words not in ("true", "false") and self._known(words) is not None

    def _nearest(self, words: str) -> str:
        """The value that one of the words means, if there is just one."""
        meant = {self._known(word) for word in words.split() if len(word) > 2} - {None}
        return (len(meant) == 1 and meant.pop()) or ""

    def _known(self, words: str) -> str | None:
        for value, synonyms in self.vocabulary.items():
            if words and any(matches(words, synonym) for synonym in (value, *synonyms)):
                return value
        return None

    def resembles(self, text: str) -> bool:
        return bool(text)
