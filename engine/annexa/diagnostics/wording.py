"""Phrases that many messages share, and the near misses behind "Did you mean"."""

import difflib
import re
from collections.abc import Iterable
from typing import Self

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_LONGEST_QUOTE = 60


class Proposal(str):
    """A hint that proposes `texts`. A finding that has it offers each of them as a fix.

    A text takes the place of the word `instead_of` in the finding's span, or else of the whole span.
    """

    texts: tuple[str, ...]
    instead_of: str

    def __new__(cls, hint: str, *texts: str, instead_of: str = "") -> Self:
        made = super().__new__(cls, hint)
        made.texts, made.instead_of = texts, instead_of
        return made

    def __add__(self, more: str) -> "Proposal":
        return Proposal(f"{self}{more}", *self.texts, instead_of=self.instead_of)


def printable(text: str) -> str:
    """The text without the characters that would steer a terminal."""
    return _CONTROL.sub("\ufffd", text)


def quoted(text: object) -> str:
    """A user's text in quotes, cut short if it is long."""
    shown = str(text)
    return f'"{shown[:_LONGEST_QUOTE]}…"' if len(shown) > _LONGEST_QUOTE else f'"{shown}"'


def listing(words: Iterable[str], last: str = "and") -> str:
    *first, final = list(words) or [""]
    return f"{', '.join(first)} {last} {final}" if first else final


def plural(thing: str, count: int) -> str:
    return thing if count == 1 else f"{thing}s"


def counted(count: int, thing: str) -> str:
    """ "no errors", "1 error" or "2 errors"."""
    return f"{count or 'no'} {plural(thing, count)}"


def is_slip(typed: str, meant: str) -> bool:
    """Whether the two are one keystroke apart, or much alike. Stricter than `closest`."""
    matcher = difflib.SequenceMatcher(None, typed, meant)
    same = sum(block.size for block in matcher.get_matching_blocks())
    return max(len(typed), len(meant)) - same <= 1 or matcher.ratio() >= 0.8


def closest(word: str, known: Iterable[str], most: int = 3) -> list[str]:
    """The known words that `word` may be a slip for, likeliest first."""
    typed = word.casefold()[:_LONGEST_QUOTE]

    def likeness(candidate: str) -> float:
        folded = candidate.casefold()
        if sorted(folded) == sorted(typed):
            return 0.99 + 0.01 * (folded == typed)
        ratio = difflib.SequenceMatcher(None, typed, folded).ratio()
        one_letter_off = (
            len(word) == len(candidate) > 2 and sum(map(str.__ne__, word, candidate)) == 1
        )
        return max(ratio, 0.95) if one_letter_off else ratio

    scored = sorted((-likeness(candidate), candidate) for candidate in set(known))
    return [name for score, name in scored[:most] if score <= min(-0.6, scored[0][0] + 0.1)]


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    return asking_if_meant(word, closest(word, known)) or otherwise


def own_name_first(word: str, own: Iterable[str], hint: str) -> str:
    """ "Did you mean …?" of the author's own names, unless `hint` proposes one that is much nearer."""
    own, proposed = set(own), hint.texts if isinstance(hint, Proposal) else ()
    nearest = closest(word, own | {text.rpartition(".")[2] for text in proposed})
    return asking_if_meant(word, filter(own.__contains__, nearest)) or hint


def asking_if_meant(word: str, near: Iterable[str]) -> str:
    """ "Did you mean …?", which proposes each of these for the word. Nothing if there are none."""
    texts = list(near)
    hint = f"Did you mean {listing(texts, 'or')}?"
    return Proposal(hint, *texts, instead_of=word) if texts else ""


def hints(first: str, second: str) -> str:
    """Two hints as one, which keeps what the first proposes. Either may be empty."""
    return first + f" {second}" if first and second else first or second


def write(*texts: str, instead_of: str = "") -> Proposal:
    """ "Write a or b.", which proposes them."""
    return Proposal(f"Write {listing(texts, 'or')}.", *texts, instead_of=instead_of)
