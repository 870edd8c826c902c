"""Text as Python source in which it can only be text, and long lines broken."""

import builtins
import keyword
import textwrap
from collections.abc import Iterable, Iterator, Sequence

WIDTH = 100
_INDENT = "    "
_LONGEST_LITERAL = 56
_TAKEN = {
    "math",
    "functools",
    "numbers",
    "warnings",
    "annotations",
    "self",
    "NoValue",
    "RuleWarning",
}
_TAKEN |= {
    "Any",
    "Callable",
    "Decimal",
    "Fraction",
    "Iterable",
    "Mapping",
    "NamedTuple",
    "Sequence",
}
_TAKEN |= {"TypeVar", *keyword.kwlist, *dir(builtins)}
_LOOSEST_FIRST = (
    (" for ",),
    (" < ", " <= ", " > ", " >= "),
    (" + ", " - "),
    (" * ", " / "),
    (' "',),
)


def identifier(name: str) -> str:
    """A name of the rules as one that Python takes, and that hides none of the module's own."""
    name = name.replace(".", "_")
    return f"{name}_" if name in _TAKEN else name


def is_ambiguous(name: str) -> bool:
    """Whether linters take it for a digit."""
    return name in ("l", "I", "O")


def method_name(name: str) -> str:
    return f"{name}_" if is_ambiguous(name) else identifier(name)


def argument_name(name: str) -> str:
    """The same for a keyword argument, which may hide any built-in name but that of a result's type."""
    name = name.replace(".", "_")
    return (
        f"{name}_" if keyword.iskeyword(name) or name in ("float", "bool", "str", "list") else name
    )


def _escaped(text: str) -> str:
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    return "".join(x if x.isprintable() else x.encode("unicode_escape").decode() for x in text)


def string(text: str) -> str:
    """A string literal. A long one is several, side by side, so that a line can break there."""
    parts = textwrap.wrap(
        text, _LONGEST_LITERAL, drop_whitespace=False, replace_whitespace=False, expand_tabs=False
    )
    return " ".join(f'"{_escaped(part)}"' for part in parts or [""])


def docstring(paragraphs: Iterable[str], depth: int) -> list[str]:
    """A paragraph that starts with spaces is an item of a list, and follows the line before."""
    indent, lines = _INDENT * depth, list[str]()
    for paragraph in filter(None, paragraphs):
        is_item = paragraph.startswith(" ")
        hanging = 2 * _INDENT if is_item else ""
        own = textwrap.wrap(paragraph, WIDTH - len(indent) - 8, subsequent_indent=hanging)
        lines += [*([""] if lines and not is_item else []), *map(_escaped, own)]
    if len(lines) == 1:
        return [f'{indent}"""{lines[0]}"""']
    return [
        f'{indent}"""{lines[0]}',
        *(line and indent + line for line in lines[1:]),
        f'{indent}"""',
    ]


def statement(start: str, expression: str, depth: int, end: str = "") -> list[str]:
    """The lines of a statement that ends in an expression."""
    fits = len(_INDENT * depth + start + expression + end) <= WIDTH
    if fits or not any(_split(expression, signs)[1:] for signs in _LOOSEST_FIRST):
        return list(_broken(expression, depth, start, end))
    return list(_broken(f"({expression})", depth, start, end))


def _broken(text: str, depth: int, start: str = "", end: str = "") -> Iterator[str]:
    """Breaks an expression that stands inside brackets, where a line may end anywhere."""
    indent = _INDENT * depth
    if len(indent + start + text + end) <= WIDTH:
        yield indent + start + text + end
        return
    for signs in _LOOSEST_FIRST:
        if (parts := _split(text, signs))[1:]:
            for place, part in enumerate(parts):
                sign = next((x for x in signs if part.startswith(x) and x.endswith(" ")), " ")
                lead, rest = (start, part) if not place else (sign[1:], part[len(sign) :])
                yield from _broken(rest, depth, lead, end if place == len(parts) - 1 else "")
            return
    space = text.rfind(" ", 2, WIDTH - len(indent + start) - 2)
    if text.startswith('"') and len(list(_outside_strings(text))) == 1 and space > 0:
        yield f'{indent}{start}{text[: space + 1]}"'
        yield from _broken(f'"{text[space + 1 :]}', depth, end=end)
        return
    opening, closing = max(_brackets(text), key=lambda x: x[1] - x[0], default=(0, 0))
    if closing - opening < 2:
        yield indent + start + text + end
        return
    items = [x.removeprefix(", ") for x in _split(text[opening + 1 : closing], [", "])]
    yield indent + start + text[: opening + 1]
    if len(indent + _INDENT) + closing - opening <= WIDTH:
        items = [text[opening + 1 : closing]]
    for item in items:
        yield from _broken(item, depth + 1, end="," if items[1:] else "")
    yield indent + text[closing:] + end


def _outside_strings(text: str) -> Iterator[tuple[int, int]]:
    """Each place that is not inside a string, with the number of brackets round it."""
    depth, in_string, is_escaped = 0, False, False
    for place, character in enumerate(text):
        if in_string:
            in_string = is_escaped or character != '"'
            is_escaped = not is_escaped and character == "\\"
            continue
        in_string = character == '"'
        depth -= character in ")]}"
        yield place, depth
        depth += character in "([{"


def _split(text: str, signs: Sequence[str]) -> list[str]:
    """The text, cut before each of these signs that no bracket encloses."""
    cuts = [
        i for i, depth in _outside_strings(text) if not depth and text.startswith(tuple(signs), i)
    ]
    return [text[a:b] for a, b in zip([0, *cuts], [*cuts, len(text)], strict=True)]


def _brackets(text: str) -> list[tuple[int, int]]:
    outer = [i for i, depth in _outside_strings(text) if not depth and text[i] in "()[]{}"]
    return list(zip(outer[::2], outer[1::2], strict=True))
