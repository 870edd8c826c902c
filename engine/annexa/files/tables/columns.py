"""One column of a table, as texts or as numbers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from annexa.arithmetic.exact import factor_of, fraction, to_unit
from annexa.diagnostics import AnnexaError, Code, Diagnostic, TerminalHint, problem, quoted
from annexa.storage.placeholders import EMPTY, broken_cell, is_placeholder
from annexa.units import NO_UNIT, DecimalMark, Measure, Unit, describe, parse_unit, read_measure
from annexa.units.numbers import LARGEST_POWER, NUMBER

Floats = NDArray[np.float64]
Places = NDArray[np.integer[Any]]

_SPACES = " \0\t\r\n\u00a0\u2007\u2009\u202f\u200b\ufeff"
_PLAIN = r"[-+]?[0-9]{1,40}(?:[.,][0-9]{1,40})?(?:[eE][-+]?[0-9]{1,2})?"
_WITH_UNIT = rf"^({_PLAIN}) ?([\p{{L}}--[eE]][^.,]*|[%‰°])$"
_MAYBE_GROUPED = r"^[-+]?[1-9][0-9]{{0,2}}[{}][0-9]{{3}}$"
_EVIDENT = (
    r"^[-+−]?(?:(?:0?|[0-9]{{4,}})[{0}][0-9]+|[0-9 '’]+[{0}](?:[0-9]{{1,2}}|[0-9]{{4,}})"
    r"|[0-9]+(?:[{1}][0-9]{{3}})+[{0}][0-9]+|[0-9]+(?:[{1}][0-9]{{3}}){{2,}})(?:$|[^0-9.,-])"
)
_CLASS = re.compile(r"(?:[A-Z]{1,2} ?([0-9]{2,3})(?:/[0-9]{2,3})?|([0-9]{2})/[0-9]{2,3})")
_SAMPLE = 200


@dataclass(frozen=True)
class Measures:
    """A column's numbers as they were typed."""

    values: Floats  # NaN for an empty or a bad cell
    kinds: Places  # each cell's place in `units`
    units: list[Unit | Diagnostic]  # the first is the heading's; a bad cell has its fault here
    unrounded: dict[int, Fraction]  # by row, what a float cannot hold, such as 1/3


@dataclass(frozen=True, eq=False)
class Column:
    heading: str  # as typed, with the unit from a row of units added
    name: str
    unit: str
    cells: pl.Series = field(repr=False)  # texts, or the type that a Parquet file gives
    rows: Places = field(repr=False)  # as the user's program counts them
    source: str | pl.Series = ""  # for each row, if the rows come from several sheets
    known: bool = False
    # The mark that is the decimal one in 1.500 or 1,500; `forced` makes the other one a grouping.
    decimal: DecimalMark | None = "."
    forced: bool = False
    stored: list[Any] | None = field(default=None, repr=False)  # a workbook's own values
    # The cells as floats, with null for the rest, where the file's reader has a quick way to them.
    floats: Callable[[DecimalMark], pl.Series | None] | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.cells)

    def row_place(self, row: int) -> str:
        source = self.source if isinstance(self.source, str) else self.source[int(row)]
        return f"{source}, row {self.rows[row]}"

    def place(self, row: int) -> str:
        return f"{self.row_place(row)}, column {quoted(self.heading)}"

    def take(self, rows: Places) -> "Column":
        return replace(
            self,
            cells=self.cells.gather(rows),
            rows=self.rows[rows],
            source=self.source if isinstance(self.source, str) else self.source.gather(rows),
            stored=self.stored and [self.stored[row] for row in rows.tolist()],
            floats=None,
        )

    def holding(self, name: str, texts: pl.Series) -> "Column":
        """Makes a column of other texts for the same rows."""
        return Column(name, name, "", texts, self.rows, self.source)

    @cached_property
    def trimmed(self) -> pl.Series:
        return trimmed_texts(self.cells)

    def texts(self) -> list[str]:
        return self.trimmed.to_list()

    def codes(self) -> tuple[Places, list[str]]:
        return _coded(self.trimmed)

    def typed(self, row: int) -> str | Measure:
        """The cell's number with its unit, or "" if it is empty. A bad cell raises."""
        found = self.measures
        unit, value = found.units[found.kinds[row]], found.values[row]
        if isinstance(unit, Diagnostic):
            raise self._located(unit, row)
        if np.isnan(value):
            return ""
        return Measure(found.unrounded.get(row) or Fraction(repr(float(value))), unit)

    def is_numeric(self) -> bool:
        """Whether more cells hold numbers than words. Errors and placeholders count as neither."""
        filled = np.flatnonzero((self.cells.is_not_null()).to_numpy())
        if self.stored is not None:
            filled = np.flatnonzero((self.cells != "").to_numpy())
        sample = replace(self.take(filled[:: len(filled) // _SAMPLE + 1]), unit="")
        found = sample.measures
        numbers = words = 0
        for text, kind in zip(sample.texts(), found.kinds, strict=True):
            if not (is_placeholder(text) or broken_cell(text)):
                unit = found.units[kind]
                is_word = isinstance(unit, Diagnostic) and unit.code != Code.AMBIGUOUS_NUMBER
                words, numbers = words + is_word, numbers + (not is_word)
        return numbers > words

    @cached_property
    def rough_numbers(self) -> Floats:
        """The numbers as they stand, whatever their units, and NaN for the rest."""
        has_commas = self.trimmed.str.contains(",", literal=True).any()
        mark: DecimalMark = "," if has_commas and "." not in self.marks() else "."
        return replace(self, unit="", decimal=mark, forced=True).measures.values

    def refuse_broken_cells(self) -> None:
        """Raises AnnexaError for an error value, or for a formula that was never calculated."""
        codes, texts = self.codes()
        for code, text in enumerate(texts):
            row = int(np.argmax(codes == code)) if text[:1] in ("#", "=", "E") else None
            # Text that starts with = is a name, unless the workbook holds it as a formula.
            if row is not None and (fault := broken_cell(text)):
                is_formula = self.stored is not None and isinstance(self.stored[row], Formula)
                if is_formula or not text.startswith("="):
                    raise self._located(fault, row)

    def numbers(self, unit: Unit | None = None) -> tuple[Floats, Unit]:
        """The values in one unit: that asked for, or else the first that the column has."""
        found = self.measures
        counts = np.bincount(found.kinds[~np.isnan(found.values)], minlength=len(found.units))
        factors = np.ones(len(found.units))
        for kind, own in enumerate(found.units):
            if isinstance(own, Unit) and counts[kind]:
                unit = unit or own
                if own.dimension == unit.dimension:
                    factors[kind] = fraction(to_unit(factor_of(own), unit))
                    continue
                message = f"This is {describe(own.dimension)}, not {describe(unit.dimension)}."
                hint = "Give the unit in the heading, as in N [kN], or in every cell."
                code = Code.WRONG_DIMENSION if own.text else Code.MISSING_UNIT
                rows = (found.kinds == kind) & ~np.isnan(found.values)
                raise self._located(Diagnostic(code, message, hint), int(rows.argmax()))
            if isinstance(own, Diagnostic) and (rows := found.kinds == kind).any():
                raise self._located(own, int(rows.argmax()))
        values = found.values if (factors == 1).all() else found.values * factors[found.kinds]
        return values, unit or self.heading_unit()

    def heading_unit(self) -> Unit:
        try:
            return parse_unit(self.unit)
        except AnnexaError as error:
            first = error.diagnostics[0]
            source = self.source if isinstance(self.source, str) else self.source[0]
            message = f"{source}, column {quoted(self.heading)}: {first.message}"
            raise AnnexaError(replace(first, message=message.lstrip(", "))) from None

    def unit_in(self, row: int) -> Unit:
        """Reads a cell that holds a unit."""
        unit = self._unit(self.trimmed[row].strip("[]"))
        if isinstance(unit, Diagnostic):
            raise self._located(unit, row)
        return unit

    def marks(self) -> set[DecimalMark]:
        """The decimal marks that the texts plainly use."""
        if self.cells.dtype != pl.String:
            return set()
        texts = self.cells if self.stored is None else self.cells.filter(~self._stored_numbers)
        pairs: tuple[tuple[DecimalMark, str], ...] = ((".", ","), (",", "."))

        def shows(mark: str, other: str) -> bool:
            pattern = _EVIDENT.format(mark, other).replace("^", r"^\s*", 1)
            return any(part.str.contains(pattern).any() for part in (texts.head(_SAMPLE), texts))

        return {mark for mark, other in pairs if shows(mark, other)}

    def reads_two_ways(self, mark: DecimalMark) -> NDArray[np.bool_]:
        """Marks the texts such as 1.500 in which this mark may part decimals or thousands."""
        if self.cells.dtype != pl.String:
            return np.zeros(len(self), bool)
        pattern = _MAYBE_GROUPED.format(mark).removesuffix("$") + "(?:$|[^0-9.,eE])"
        found = self.trimmed.str.contains(pattern)
        return (found if self.stored is None else found & ~self._stored_numbers).to_numpy()

    @cached_property
    def _stored_numbers(self) -> pl.Series:
        return pl.Series(
            [type(cell) in (int, float, Shown) for cell in self.stored or ()], dtype=pl.Boolean
        )

    @cached_property
    def measures(self) -> Measures:
        units: list[Unit | Diagnostic] = [self.heading_unit()]
        kinds = np.zeros(len(self), np.int32)
        if self.cells.dtype.is_integer() or self.cells.dtype == pl.Float64:
            values = self.cells.cast(pl.Float64).to_numpy()
            if not np.isinf(values).any():
                return Measures(values, kinds, units, {})
        if (quick := self._quick_numbers) is not None:
            return Measures(quick, kinds, units, {})
        texts = self.trimmed
        values = self.plain_numbers().to_numpy(writable=True)
        left = np.flatnonzero(np.isnan(values) & ~texts.is_in(EMPTY).to_numpy())
        if len(left):
            parts = texts.gather(left).str.extract_groups(_WITH_UNIT).struct.unnest()
            values[left] = self._plain(parts.to_series(0), left).to_numpy()
            codes, spellings = _coded(parts.to_series(1).fill_null(""))
            kinds[left] = codes + 1
            units += [self._unit(spelling) for spelling in spellings]
            readable = np.array([isinstance(unit, Unit) for unit in units])
            left = left[np.isnan(values[left]) | ~readable[kinds[left]]]
        unrounded: dict[int, Fraction] = {}
        if len(left):
            codes, distinct = _coded(texts.gather(left))
            read = [self._measure(text) for text in distinct]
            sorts = [each.unit if isinstance(each, Measure) else each for each in read]
            places = {sort: len(units) + i for i, sort in enumerate(dict.fromkeys(sorts))}
            units += places
            kinds[left] = np.array([places[sort] for sort in sorts])[codes]
            exact = [each.value if isinstance(each, Measure) else None for each in read]
            values[left] = np.array([np.nan if v is None else float(v) for v in exact])[codes]
            long = {i: v for i, v in enumerate(exact) if v and Fraction(repr(float(v))) != v}
            unrounded = {
                int(left[i]): long[codes[i]] for i in np.flatnonzero(np.isin(codes, [*long]))
            }
        return Measures(values, kinds, units, unrounded)

    @cached_property
    def _quick_numbers(self) -> Floats | None:
        """The values, if each cell is empty or a bare number with the column's own mark."""
        cells = self.cells
        if cells.dtype != pl.String or self.decimal is None:
            return None
        numbers = self.floats(self.decimal) if self.floats else None
        if numbers is None:
            if self.decimal == "," and cells.str.contains(".", literal=True).any():
                return None
            pointed = cells.str.replace(",", ".", literal=True) if self.decimal == "," else cells
            numbers = pointed.cast(pl.Float64, strict=False)
        if (gaps := numbers.null_count() - cells.null_count()) and gaps > (cells == "").sum():
            return None
        values = numbers.to_numpy()
        # Polars also takes "nan", "1." and 1e-400, which it rounds to 0.
        odd = np.flatnonzero(~((abs(values) > 1e-99) & (abs(values) < 1e99)))
        if (
            cells.str.ends_with(self.decimal).any()
            or cells.gather(odd).str.contains("[^-+.,0]").any()
        ):
            return None
        return values

    def holds_only_numbers(self) -> bool:
        """Whether each cell is empty or a bare number. The numbers are kept for `measures`."""
        return self._quick_numbers is not None

    def plain_numbers(self) -> pl.Series:
        """The cells that hold a bare number, and null for the rest."""
        return self._plain(self.trimmed)

    def _plain(self, texts: pl.Series, rows: Places | None = None) -> pl.Series:
        """The numbers that can be read in only one way, and null for the rest."""
        sure = texts.str.contains(f"^{_PLAIN}$")
        if self.cells.dtype == pl.String:
            doubtful = texts.str.contains(
                _MAYBE_GROUPED.format(".,".replace(self.decimal or "?", ""))
            )
            if self.stored is not None:
                doubtful &= ~(self._stored_numbers if rows is None else self._stored_numbers[rows])
            sure &= ~doubtful
        numbers = texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        return pl.select(pl.when(sure).then(numbers)).to_series()

    def _unit(self, spelling: str) -> Unit | Diagnostic:
        try:
            return parse_unit(spelling)
        except AnnexaError as error:
            return error.diagnostics[0]

    def _measure(self, text: str) -> Measure | Diagnostic:
        if fault := broken_cell(text):
            return fault
        if (match := _CLASS.fullmatch(text)) and (match[1] or self.unit):
            message = f"{quoted(text)} is not a number, but looks like a class."
            hint = f"If the value is {match[1] or match[2]}, write {match[1] or match[2]}."
            return Diagnostic(Code.BAD_VALUE, message, hint)
        number = NUMBER.match(text[:400])
        settled = self.forced or (number and self.decimal and self.decimal in number[0])
        try:
            found = read_measure(text, self.decimal if settled else "unsure")
            if abs(found.value) > 10**LARGEST_POWER:
                raise problem(Code.TOO_LARGE, f"{quoted(text)} is too large.")
        except AnnexaError as error:
            first = error.diagnostics[0]
            if first.code == Code.AMBIGUOUS_NUMBER:
                message = f"{first.message} {first.hint}"
                hint = "In batch and combine, --decimal comma or --decimal point settles it too."
                return replace(first, message=message, hint=TerminalHint(hint))
            return first
        return Measure(found.value, self.heading_unit()) if found.unit == NO_UNIT else found

    def _located(self, fault: Diagnostic, row: int) -> AnnexaError:
        return AnnexaError(replace(fault, message=f"{self.place(row)}: {fault.message}"))


class Shown(float):
    """A workbook's number that its format shows as another: 0.012 as 1.2%, or 5000 as 5 kN."""

    text: str
    number_format: str


class Formula(str):
    """A workbook's formula that has no result."""


def trimmed_texts(cells: pl.Series) -> pl.Series:
    """Turns cells of any type into texts without stray spaces, and "" for an empty one."""
    if isinstance(cells.dtype, pl.List | pl.Array):
        items = cells.cast(pl.List(pl.String))
        cells = "[" + items.list.join("; ", ignore_nulls=False) + ";]"
    elif cells.dtype.is_float():
        cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    elif cells.dtype != pl.String:
        cells = pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)
    cells = cells.str.strip_chars(_SPACES).fill_null("")
    if cells.str.starts_with("'").any():  # the writer's own guard against formulas
        cells = cells.str.replace(r"^'([-+=@])", "${1}")
    return cells


def stacked_columns(parts: Sequence[Column]) -> Column:
    """Joins columns end to end, under the first one's heading."""
    first = parts[0]
    source = first.source
    if not all(isinstance(part.source, str) and part.source == source for part in parts):
        sources = (np.broadcast_to(part.source, len(part)).tolist() for part in parts)
        source = pl.concat([pl.Series(each, dtype=pl.String) for each in sources])
    return replace(
        first,
        cells=pl.concat([part.cells for part in parts]),
        rows=np.concatenate([part.rows for part in parts]),
        source=source,
        stored=None
        if first.stored is None
        else [cell for part in parts for cell in part.stored or ()],
        floats=None,
    )


def _coded(texts: pl.Series) -> tuple[Places, list[str]]:
    distinct = texts.unique(maintain_order=True)
    return texts.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(
        np.int32
    ), distinct.to_list()
