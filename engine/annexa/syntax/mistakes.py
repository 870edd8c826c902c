"""Syntax errors in the author's terms."""

import difflib
import re
from collections.abc import Callable, Iterable

from lark import UnexpectedInput, UnexpectedToken

from annexa.arithmetic.ops import FOLDS, FUNCTIONS
from annexa.diagnostics import AnnexaError, Code, Diagnostic, Proposal, Span, listing, quoted, write
from annexa.syntax.dialects import Dialect
from annexa.syntax.pasted import is_pasted
from annexa.syntax.spelling import GREEK, spelled
from annexa.syntax.spot import QUOTED, Spot, Told, blanked
from annexa.syntax.table_builder import KEY_CELLS
from annexa.units import parse_unit

_DESCRIBED = {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "text in double quotes",
    "UNIT": "a unit in brackets",
    "_EQ": "=",
    "TIMES": "an operator",
}
_WORD = re.compile(r"[\w.]*\w|\S")
_UNIT = re.compile(r"\(?((?:1/)?(?:[^\W\d_]|[°‰%])[^\s|,()\"=]*)\)?")
_FUNCTIONS = (*FUNCTIONS, *FOLDS)
_OTHER_FUNCTIONS = {"log": "ln or log10", "lg": "log10", "maks": "max", "kvrod": "sqrt"}
_OTHER_FUNCTIONS |= {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "pow": "^"}
_HEAD_WORDS = re.compile(r'(from|to|above|below|default|ref|whole|number|list|one|yes)\b|["\[]')
_OPERANDS = {
    "default": ("value", "1.5"),
    "ref": ("text", '"Table 1"'),
    "one of": ("name", "action"),
    "list of": ("type", "[kN]"),
}
_NEEDS_OPERAND = re.compile(rf"\s(from|up to|to|above|below|within|{'|'.join(_OPERANDS)})$")
_DANISH = str.maketrans({"æ": "ae", "ø": "oe", "å": "aa", "Æ": "Ae", "Ø": "Oe", "Å": "Aa"})
_CASES = "Write each case on a line of its own: `= 1.2 if x > 5`, then `= 1.0 otherwise`."
_CLAUSE = "A clause's number and title stand in double quotes."
_SIGNS = (
    (r"\*\*", Proposal("Write ^ for a power.", "^")),
    ("==", Proposal("Write one =.", "=")),
    ("=<", write("<=")),
    ("=>", write(">=")),
    ("&&?", Proposal("Write `and`.", "and")),
    ("//", Proposal("Start a comment with #.", "#")),
    (r"/\*", "Start each line of a comment with #."),
    ("!(?!=)|¬", Proposal("Write `not`.", "not ")),
    ("÷", Proposal("Write / to divide, or - for a minus.", "/", "-")),
    ("[—‒―‐‑]", Proposal("Write - for a minus.", "-")),
    ("[∙•∗⨯]", Proposal("Write * to multiply.", "*")),
    ("[⩽≦]", write("<=")),
    ("[⩾≧]", write(">=")),
    (r"√(?=\()", Proposal("Write sqrt(…).", "sqrt")),
    ("√", "Write sqrt(…)."),
    ("[Σ∑](?!\\w)", "Write sum(… for j from 1 to 3)."),
    ("∞", "Leave that end of the range out, as in `from 0` or `> 5`."),
    ("±", "After an example's value, write `within`. In a formula, write two cases."),
    ("[½¼¾⅓⅔]", "Write a fraction with /, as in 1 / 2."),
    ("[{}]", "Group with round brackets."),
    (r"(?m);(?=[^\S\n]*(#|$))", Proposal("A line needs no ; at its end.", "")),
    (r";(?=\s)", Proposal("Part values with a comma and a space.", ",")),
    (";", Proposal("Part values with a comma and a space.", ", ")),
    (":=", Proposal("Leave out the colon.", "=")),
    (":", Proposal("Leave out the colon.", "")),
    ("['‘’«»]", 'Put text in double quotes: "…".'),
    (r"(?<![\w.])(?:then|else|elif|when)\b", _CASES),
)


def explain(error: UnexpectedInput, text: str, place: Span, dialect: Dialect) -> Diagnostic:
    """What went wrong in parsing `text`, which stands at `place`."""
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    word = None if at_end else _WORD.search(text, error.pos_in_stream or 0)
    names = getattr(error, "accepts", None) or getattr(error, "allowed", None) or ()
    terminals = dialect.parser.terminals
    keywords = {t.pattern.raw for t in terminals if t.name in names and t.pattern.raw}
    expected = frozenset({*names, *(raw for raw in keywords if re.fullmatch(r'"[a-z_ /]+"', raw))})
    spot = Spot(
        text, word.start() if word else len(text), word[0] if word else "", expected, dialect
    )
    message, hint, start, end = next(filter(None, (guess(spot) for guess in _GUESSES)))
    span = Span(place.source, place.start + start, place.start + end)
    return Diagnostic(Code.SYNTAX, message, hint, span)


def slip_for(word: str, known: Iterable[str]) -> str:
    """The word of the language that this one is a slip for, if it is very like one."""
    alike = [each for each in known if each[0] == word[0].lower()]
    return "".join(difflib.get_close_matches(word.lower()[:40], alike, 1, 0.74))


def _opening_line(spot: Spot) -> Told | None:
    opening = spot.dialect.opening
    if f'"{opening}"' in spot.expected:
        return spot.here(*spot.dialect.unopened)
    if spot.word == opening and spot.starts_line:
        hint = "Remove this one, or start a new file with it."
        return spot.here(f"A file has only one `{opening}` line.", hint)
    return None


def _unclosed_text(spot: Spot) -> Told | None:
    if spot.word and spot.word in '"“”„' and not QUOTED.match(spot.rest):
        hint = 'End it with the same kind of quote, on the same line: "…".'
        return spot.here("This text has no closing quote.", hint, length=len(spot.rest))
    return None


def _foreign_sign(spot: Spot) -> Told | None:
    for pattern, hint in _SIGNS:
        for back in (1, 0):
            sign = re.compile(pattern).match(spot.text, max(0, spot.at - back))
            if sign and sign.end() > spot.at:
                message = f"{quoted(sign[0])} is not part of the rule language."
                return spot.here(message, _apart(hint, sign), spot.at - sign.start(), len(sign[0]))
    if raised := re.match("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", spot.rest):
        hint = write(f"^{spelled(raised[0]).replace('−', '-')}")
        return spot.here("A power is written with ^.", hint, length=len(raised[0]))
    return None


def _apart(hint: str, sign: re.Match[str]) -> str:
    """The hint for a sign. A word that it proposes is kept from running into its neighbours."""
    if not (isinstance(hint, Proposal) and hint.texts[0][:1].isalpha()):
        return hint
    (word,), text = hint.texts, sign.string
    before = " " if text[: sign.start()][-1:].isalnum() else ""
    after = " " if word[-1].isalpha() and text[sign.end() :][:1].isalnum() else ""
    return Proposal(hint, before + word + after)


def _broken_number(spot: Spot) -> Told | None:
    digits = re.search(r"(?<![\w.])\d[\d.]* ?$", spot.line_before)
    if "STRING" in spot.expected and spot.line_before.strip() == "clause":
        number, _, title = spot.rest.partition("#")[0].rstrip().partition(" ")
        if title and '"' not in title:
            both = f'"{number}" "{title.strip()}"'
            hint = Proposal(f"Write `clause {both}`.", both)
            return spot.here(_CLAUSE, hint, length=len(f"{number} {title}"))
        hint = Proposal(f'Write `clause "{number}" "Title"`.', *([f'"{number}"'] if title else []))
        return spot.here(_CLAUSE, hint, length=len(number))
    if point := re.match(r"[.,](\d+)", spot.rest):
        return spot.here(
            "A number starts with a digit.", write(f"0.{point[1]}"), length=len(point[0])
        )
    if digits and spot.word == "." and not digits[0].endswith(" "):
        return spot.here("A number does not end with a point.", Proposal(write(digits[0]), ""))
    if digits and re.match(r"\d{3}(?!\d)", spot.word):
        groups = re.match(r"\S+?\b( \d{3}(?!\d))*", spot.rest)
        whole = digits[0] + (groups[0] if groups else spot.word)
        hint = write(whole.replace(" ", ""))
        return spot.here("A number has no spaces in it.", hint, len(digits[0]), len(whole))
    return None


def _unit_without_brackets(spot: Spot) -> Told | None:
    after_in = bool(re.search(r"\bin +$", spot.line_before))
    written = _UNIT.match(spot.rest)
    if spot.word == "[" and "]" not in spot.rest:
        return spot.here("This unit has no closing bracket.", "Write it as in [kN/m2].")
    if written and ("UNIT" in spot.expected or after_in) and not spot.starts_line:
        try:
            parse_unit(written[1])
        except AnnexaError:
            return None
        shown = written[0] if written[0][0] == "(" else written[1]
        space = "" if spot.line_before.endswith(" ") else " "
        hint: str = Proposal(f"Write [{written[1]}].", f"{space}[{written[1]}]")
        if "TIMES" in spot.expected and len(written[1]) == 1 and written[1].isalpha():
            hint += f" To multiply by a value named {written[1]}, write * before it."
        return spot.here("A unit stands in square brackets.", hint, length=len(shown))
    after_a_value = "PLUS" in spot.expected and "NUMBER" not in spot.expected
    if (unit := re.match(r"\[[^\[\]]*\]", spot.rest)) and after_a_value:
        hint = f"For the bare number of a value, write `in {unit[0]}`. To give a unit, write `* 1 {unit[0]}`."
        hint = Proposal(hint, f"in {unit[0]}", f"* 1 {unit[0]}")
        return spot.here("A unit stands only straight after a number.", hint, length=len(unit[0]))
    if (unit := re.match(r"\[[^\[\]]*\]", spot.rest)) and "NUMBER" in spot.expected:
        hint = "Group with round brackets, and put a unit after its number."
        return spot.here("Square brackets hold only units.", hint, length=len(unit[0]))
    return None


def _name_not_ascii(spot: Spot) -> Told | None:
    if not spot.word[:1].isalnum() or spot.word.isascii():
        return None
    start = re.search(r"[A-Za-z]\w*$|$", spot.line_before)
    head = start[0] if start else ""
    if not head and "NAME" not in spot.expected:
        return None
    name = head + spot.word
    greek = "|".join(GREEK.values())
    plain = spelled(re.sub(f"({greek})(?=[^\\W_])", r"\1_", name))
    plain = plain.translate(_DANISH)
    hint = write(plain) if plain.isascii() else "Use the letters a to z, digits and _."
    return spot.here("A name is written with plain letters.", hint, len(head), len(name))


def _unknown_function(spot: Spot) -> Told | None:
    # To the parser, a name before a bracket is a rule with bindings.
    call = re.search(r"([A-Za-z][\w.]*) *\( *(?:[A-Za-z][\w.]* *)?$", spot.line_before)
    if not call or call[1] in _FUNCTIONS or "NUMBER" in spot.expected:
        return None
    name = call[1]
    if (
        name.casefold() in ("if", "hvis")
        or not spot.expected & {"NAME", "_EQ"}
        or "TIMES" in spot.expected
    ):
        return None
    meant = _OTHER_FUNCTIONS.get(name.casefold()) or slip_for(name, _FUNCTIONS)
    hint = (
        f"If it is a rule, name each value: {name}(x = 1). To multiply, write * before the bracket."
    )
    if spot.last_line.lstrip().startswith("example"):
        return spot.here("An example names each value that it gives.", f"Write {name}(x = 1).")
    if meant == "^":
        hint = "Write a power as a^b."
    elif meant:
        hint = Proposal(f"Did you mean {meant}?", *meant.split(" or "))
    return spot.here(f"There is no function {name}.", hint, len(call[0]), len(name))


def _condition_first(spot: Spot) -> Told | None:
    found = re.search(r"(?i)= *\b(if|hvis)\b[ (]+[\w.]* *$", spot.line_before)
    if found:
        back = len(spot.line_before) - found.start(1)
        return spot.here("The value comes before its condition.", _CASES, back, len(found[1]))
    return None


def _unbalanced_bracket(spot: Spot) -> Told | None:
    opened: list[int] = []
    for bracket in re.finditer("[()]", spot.before):
        opened = [*opened, bracket.start()] if bracket[0] == "(" else opened[:-1]
    if spot.word == ")" and not opened:
        hint = Proposal("Remove it, or add the ( that it needs.", "")
        return spot.here("This bracket closes nothing.", hint)
    rest = QUOTED.sub("", spot.rest)
    closes_later = not spot.starts_line and rest.count(")") > rest.count("(")
    if opened and "RPAR" in spot.expected and not closes_later:
        return (
            "This bracket is never closed.",
            "Add the ) that it needs.",
            opened[-1],
            opened[-1] + 1,
        )
    return None


def _pasted_table(spot: Spot) -> Told | None:
    line = spot.line_before + spot.rest
    if is_pasted(line) and re.match(r"\s*(override|table|examples|rule)\b", spot.before):
        message = "These lines have tabs between their cells, as a spreadsheet gives them."
        return spot.here(message, "`annexa fmt` turns them into the rows of a table.")
    return None


def _unended_row(spot: Spot, end: int) -> Told:
    hint = Proposal("Add it, and keep the row on one line.", f" |{spot.text[end : end + 1]}")
    return "A row ends with |.", hint, end, end + 1


def _table_row(spot: Spot) -> Told | None:
    if spot.starts_line and spot.last_line.lstrip().startswith("|") and "_ROW_END" in spot.expected:
        return _unended_row(spot, len(spot.before.rstrip()))
    row = spot.line_before + QUOTED.sub(blanked, spot.rest)
    if not row.lstrip().startswith("|"):
        if "||" in row and "VBAR" in spot.expected:
            first = row.split()[0]
            back = len(spot.line_before.lstrip())
            hint: str = Proposal("Add it.", f"| {spot.text[spot.at - back :][: len(first)]}")
            return spot.here("A row starts with |.", hint, back, len(first))
        return None
    back, above = len(spot.line_before.lstrip()), spot.before.rpartition("\n")[0].rstrip()
    if above.rpartition("\n")[2].lstrip().startswith("|") and not above.endswith("|"):
        return _unended_row(spot, len(above))
    if spot.starts_line and "VBAR" not in spot.expected:
        if "_ROW_END" in spot.expected or not spot.before.lstrip().startswith(
            ("rule", "override", "check")
        ):
            return None
        hint = "Start it with `table`. In a rule, a grid starts with `across` and its top key."
        return spot.here("This row is in no table.", hint)
    if re.fullmatch(r"[-|:=+ \t]*---[-|:=+ \t]*", row):
        hint = Proposal("Remove this one.", "")
        return spot.here("A table has no ruled lines.", hint, back, len(row.strip()))
    if row.count("||") != 1:
        hint = "Keys stand before it and values after it: | snow || 0.3 |."
        return spot.here("A row has one ||.", hint, back, len(row.strip()))
    if spot.word == "|" and spot.line_before.rstrip().endswith("|"):
        hint = 'Write `any` for a key. For no value write -, or a status such as `not_applicable "why"`.'
        hint = Proposal(hint, "- |" if "||" in spot.line_before else "any |")
        if spot.before.lstrip().startswith("examples"):
            hint = Proposal("Write - for a cell to skip.", "- |")
        return spot.here("This cell is empty.", hint)
    is_heading = "|" not in spot.before.rpartition("\n")[0]
    if is_heading and "across" not in spot.before:
        hint = "Only a key may be a formula. A description goes in a `column` line."
        return spot.here("A heading holds one name, and may add a unit in brackets.", hint)
    if "||" not in spot.line_before and not spot.before.lstrip().startswith("examples"):
        return spot.here(f"{spot.shown} cannot stand in a key cell.", KEY_CELLS)
    return None


def _word_of_another_place(spot: Spot) -> Told | None:
    """A word that a printed page has here, and the language elsewhere or nowhere."""
    is_head = "STRING" in spot.expected and "TIMES" not in spot.expected
    if spot.word == "interpolated" and is_head:
        hint = "Move it to the end of the `across` line of a grid, or of the `table` line."
        return spot.here("`interpolated in` does not stand in a rule's first line.", hint)
    if spot.word == "date" and is_head and "UNIT" in spot.expected:
        hint = "Make it `yes/no`, as for a permit after a given day, or a year as a `whole number`."
        return spot.here("Rules have no dates.", Proposal(hint, "yes/no", "whole number"))
    if spot.word in ("for", "hvis") and '"if"' in spot.expected and not spot.starts_line:
        return spot.here("A condition starts with `if`.", Proposal("Write `if`.", "if"))
    return None


def _missing_text(spot: Spot) -> Told | None:
    if "STRING" not in spot.expected:
        return None
    line = spot.last_line.split()
    needed = not spot.expected & {"$END", '"ref"', '"where"', '"rule"'}
    if needed and (spot.starts_line or spot.word in ("|", "if", "otherwise")):
        what = {"clause": "A clause needs its number and title", "symbol": "The symbol is missing"}
        message = what.get(line[0] if line else "", "This needs its reason")
        return spot.after_last_word(f"{message}, in double quotes.", 'Add "…" here.')
    is_prose = spot.word[:1].isalpha() and not slip_for(spot.word, _keywords(spot))
    if is_prose and not spot.starts_line and "TIMES" not in spot.expected:
        hint = 'Write "…" round it.'
        if "UNIT" in spot.expected:
            hint += " A name has no spaces: use _."
        return spot.here("Text stands in double quotes.", hint)
    return None


def _missing_operand(spot: Spot) -> Told | None:
    """A word such as `above` or `default`, followed by the next part in place of its own."""
    last = _NEEDS_OPERAND.search(spot.last_line)
    if last is None or "$END" in spot.expected or "TIMES" in spot.expected:
        return None
    if not (spot.starts_line or spot.word in ("=", "|") or _HEAD_WORDS.match(spot.rest)):
        return None
    what, example = _OPERANDS.get(last[1], ("number", "5"))
    message = f"The {what} after `{last[1]}` is missing."
    back = len(spot.before) - len(spot.before.rstrip()) + len(last[1])
    return spot.here(message, f"Write it as in `{last[1]} {example}`.", back, len(last[1]))


def _head_out_of_order(spot: Spot) -> Told | None:
    in_head = re.match(r"\s*(input|rule|check|override|column|let)\b[^=]*$", spot.line_before)
    if in_head and _HEAD_WORDS.match(spot.rest):
        hint = 'The order is name, type, range, default, "description", ref, alias.'
        return spot.here(f"{spot.shown} is out of place.", hint)
    if in_head and spot.word in ("-", "–", ".") and "STRING" in spot.expected:
        return spot.here("A range is written in words.", "Write it as in `from 1 to 5`.")
    return None


def _keywords(spot: Spot) -> list[str]:
    return sorted(word.strip('"') for word in spot.expected if word.startswith('"'))


def _misspelt_word(spot: Spot) -> Told | None:
    if not spot.word[:1].isalpha():
        return None
    may_end = spot.starts_line and "$END" in spot.expected
    near = slip_for(spot.word, [*_keywords(spot), *(spot.dialect.words if may_end else ())])
    if near and near != spot.word:
        message = f"{quoted(spot.word)} is not a word of the language."
        return spot.here(message, Proposal(f"Did you mean `{near}`?", near))
    if may_end and re.match(r"[\w.]+ *=", spot.rest) and not re.search(r"\bif\b", spot.rest):
        return spot.here(f"This line does not say what {spot.word} is.", spot.dialect.verb_hint)
    return None


def _missing_part(spot: Spot) -> Told | None:
    if spot.starts_line and '"across"' in spot.expected:
        return spot.after_last_word("This rule has no formula.", "Add a line that starts with =.")
    if spot.before.lstrip().startswith("example") and spot.word and spot.word in "+-*/^×·":
        return spot.here("An example takes plain values, not formulas.", "Write the number itself.")
    if spot.word == "=" and re.match(r"\s*(override\s+)?input\b", spot.before):
        return spot.here(
            "An input has no formula.", "Write `default` and the value, or make it a `rule`."
        )
    if re.search(r"[-+*/^,=<>]\s*\n\s*(where|require|note|reading|unconfirmed) +$", spot.before):
        end = len(spot.before.rpartition("\n")[0].rstrip())
        return "This formula stops too early.", "Add what follows the last sign.", end, end + 1
    if "TIMES" in spot.expected and (spot.word[:1].isalnum() or spot.word == "("):
        if spot.starts_line and re.search(r"\b(if|otherwise)\b", spot.rest):
            return spot.here("A case starts with =.", _CASES)
        if not spot.starts_line:
            space = "" if spot.line_before.endswith(" ") else " "
            hint = Proposal("To multiply, write *.", f"{space}* {spot.word}")
            return spot.here(f"An operator is missing before {quoted(spot.word)}.", hint)
    return None


def _anything_else(spot: Spot) -> Told:
    words = [described for name, described in _DESCRIBED.items() if name in spot.expected]
    words += [f"`{word}`" for word in _keywords(spot)]
    if "FUNCTION" in spot.expected:
        words = ["a number", "a name", "a bracket"]
    hint = f"Expected {listing(words[:6], 'or')}." if words else "Remove it."
    if spot.starts_line and "$END" in spot.expected:
        hint = (
            f"A statement starts with {listing(spot.dialect.words, 'or')}. A comment starts with #."
        )
    if not spot.word:
        return spot.after_last_word("The statement stops too early.", hint)
    return spot.here(f"{spot.shown} cannot stand here.", hint)


_GUESSES: tuple[Callable[[Spot], Told | None], ...] = (
    _opening_line,
    _pasted_table,
    _unclosed_text,
    _broken_number,
    _unit_without_brackets,
    _foreign_sign,
    _name_not_ascii,
    _condition_first,
    _unknown_function,
    _unbalanced_bracket,
    _table_row,
    _word_of_another_place,
    _missing_operand,
    _head_out_of_order,
    _missing_text,
    _misspelt_word,
    _missing_part,
    _anything_else,
)
