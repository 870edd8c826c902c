"""One run of all the checks, or of all the examples."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from annexa.checks import advice, naming
from annexa.checks.annexes import annexes_not_spoken_of
from annexa.checks.example_units import units_unlike_their_examples
from annexa.checks.examples import Verdict, examples_in, read_example, rule_of, run_example
from annexa.checks.memory import NoMemory, shipped_beneath
from annexa.checks.recovery import Damage, damage_in, with_dependants
from annexa.checks.targets import Target
from annexa.diagnostics import AnnexaError, Diagnostic, Source
from annexa.ir.graph import Graph
from annexa.rulesets.loading import resolved
from annexa.rulesets.manifests import Layer
from annexa.rulesets.model import Definition, Resolved
from annexa.rulesets.resolution import Resolution, parsed
from annexa.rulesets.stack import read_stack, shipped_rulesets
from annexa.syntax.parser import Parsed

Read = Callable[[Source], Parsed]


@dataclass(frozen=True)
class CheckReport:
    ruleset: str
    findings: tuple[Diagnostic, ...]

    @property
    def errors(self) -> tuple[Diagnostic, ...]:
        return tuple(found for found in self.findings if found.severity == "error")

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return tuple(found for found in self.findings if found.severity == "warning")

    @property
    def ok(self) -> bool:
        return not self.errors

    def to_dict(self) -> dict[str, Any]:
        return {
            "ruleset": self.ruleset,
            "ok": self.ok,
            "errors": len(self.errors),
            "warnings": len(self.warnings),
            "findings": [found.to_dict() for found in self.findings],
        }


@dataclass(frozen=True)
class ExampleReport:
    """`findings` are the errors that kept examples from running."""

    ruleset: str
    verdicts: tuple[Verdict, ...]
    findings: tuple[Diagnostic, ...] = ()

    @property
    def failures(self) -> tuple[Verdict, ...]:
        return tuple(verdict for verdict in self.verdicts if not verdict.passed)

    @property
    def ok(self) -> bool:
        return not (self.failures or self.findings)

    def to_dict(self) -> dict[str, Any]:
        return {
            "ruleset": self.ruleset,
            "ok": self.ok,
            "passed": len(self.verdicts) - len(self.failures),
            "failed": len(self.failures),
            "failures": [verdict.to_dict() for verdict in self.failures],
            "findings": [found.to_dict() for found in self.findings],
        }


def run_checks(target: Target, read: Read = parsed, memory: NoMemory | None = None) -> CheckReport:
    """Runs every check. With a `Memory`, it skips the work that earlier runs have done."""
    if target.stack is None:
        return CheckReport(target.name, _in_order(_without_a_stack(target, read)))
    from annexa.checks.branching import branching_faults  # brings in the solver

    stack, read, memory = target.stack, cache(read), memory or NoMemory()
    resolve = memory.resolve

    @cache
    def up_to(layer: str) -> tuple[Resolution, Damage]:
        resolution = resolve(stack.up_to(layer), read)
        return resolution, damage_in(resolution, read)

    def as_written(layer: str) -> Resolved | None:
        resolution, _ = up_to(layer)
        return resolution.ruleset if set(resolution.findings) <= set(whole.findings) else None

    whole, damage = up_to(stack.layers[-1].name)
    ruleset, findings = whole.ruleset, list(whole.findings)
    shown: set[tuple[str, str]] = set()
    for layer in target.layers_to_test():
        beneath, its_damage = up_to(layer.name)
        findings += beneath.findings
        findings += _malformed_examples(layer, beneath.ruleset, its_damage, read, shown)
        examples = (each for source in layer.sources for each in examples_in(read(source).file))
        findings += units_unlike_their_examples(beneath.ruleset, examples)
    sound = [name for name in _not_yet_checked(ruleset, memory) if name not in damage.unsound]
    statements = [statement for own in target.own for statement in read(own).file.statements]
    if not all(as_written(layer.name) for layer in target.layers_to_test()):
        memory = NoMemory()  # some rows go unjudged, and must not pass for proved
    findings += [
        *memory.faults(ruleset, sound, lambda names: branching_faults(ruleset, names, as_written)),
        *advice.rules_that_need_a_withdrawn_one(ruleset, damage),
        *advice.overrides_that_change_nothing(ruleset, damage),
        *advice.input_overrides_that_change_nothing(ruleset, statements),
        *advice.unused_inputs(ruleset, damage, partial(_shipped_with, target)),
        *advice.unread_rules(ruleset, damage, partial(_shipped_with, target)),
        *advice.rules_without_example(ruleset, damage, shown),
    ]
    layers = {layer.name for layer in target.layers_to_test()}
    findings += naming.loops_that_bind_a_foreign_input(ruleset, layers)
    findings += naming.aliases_that_clash(ruleset, layers)
    own = {source.path for source in target.own}
    if target.manifest:
        findings += annexes_not_spoken_of(stack, target.manifest)
        own.add(target.manifest.path)
    return CheckReport(target.name, _in_order(f for f in findings if _concerns(f, own)))


def run_examples(target: Target) -> ExampleReport:
    """Each example runs against its own layer and those beneath."""
    if target.stack is None:
        return ExampleReport(target.name, (), _in_order(_without_a_stack(target, parsed)))
    verdicts: list[Verdict] = []
    try:
        resolved(target.stack)
        for layer in target.layers_to_test():
            graph = Graph(resolved(target.stack.up_to(layer.name)))
            for source in target.own if target.narrow else layer.sources:
                verdicts += (run_example(graph, each) for each in examples_in(parsed(source).file))
    except AnnexaError as error:
        return ExampleReport(target.name, tuple(verdicts), _in_order(error.diagnostics))
    return ExampleReport(target.name, tuple(verdicts))


def _without_a_stack(target: Target, read: Read) -> list[Diagnostic]:
    return [*target.findings, *(found for own in target.own for found in read(own).mistakes)]


def _not_yet_checked(ruleset: Resolved, memory: NoMemory) -> Iterable[str]:
    """On top of a shipped ruleset, only the rules that the layers above it can have changed."""
    placed = ruleset.stack.placed
    shipped = shipped_beneath(ruleset.stack)
    if shipped in ((), placed) or not memory.is_shipped_ruleset(shipped):
        return ruleset.rules
    above = {entry.layer.name for entry in placed[len(shipped) :]}
    own = (name for name in ruleset.bits if ruleset.definition(name).origin.layer in above)
    changed = with_dependants(ruleset, own)
    return [name for name in ruleset.rules if name in changed]


def _shipped_with(target: Target, declared: Definition) -> Iterator[Resolved]:
    """The shipped rulesets that hold the shipped layer, or edition of one, that adds a name."""
    assert target.stack
    entry = next(each for each in target.stack.placed if each.layer.name == declared.origin.layer)
    if (entry.layer.is_shipped or entry.counts_as) and declared.origin.span.source in target.own:
        for stack in map(read_stack, shipped_rulesets()):
            if any(entry.answers_to(layer.name) for layer in stack.layers):
                with suppress(AnnexaError):
                    yield resolved(stack)


def _malformed_examples(
    layer: Layer, ruleset: Resolved, damage: Damage, read: Read, shown: set[tuple[str, str]]
) -> Iterator[Diagnostic]:
    """Notes in `shown` each definition that an example is of."""
    files = [file for source in layer.sources if (file := read(source).file).module]
    for placed in (placed for file in files for placed in examples_in(file)):
        try:
            rule = rule_of(ruleset, placed)
            shown.add((rule.origin.layer, rule.name))
            if rule.name not in damage.unsound:
                read_example(ruleset, placed)
        except AnnexaError as error:
            for found in error.diagnostics:
                if not (found.span and found.span.text.rpartition(".")[2] in damage.mentioned):
                    yield found


def _concerns(found: Diagnostic, own: set[str]) -> bool:
    """An error matters wherever it stands; a warning, only if it points into the author's files."""
    spans = filter(None, (found.span, *(span for _, span in found.related)))
    return found.severity == "error" or any(span.source.path in own for span in spans)


def _in_order(findings: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    """Errors first, then by file and place."""

    def place(found: Diagnostic) -> tuple[bool, str, int]:
        path, start = (found.span.source.path, found.span.start) if found.span else ("", 0)
        return found.severity == "warning", path, start

    # A table's columns share their keys, and would each report a mistake in one.
    once = {(found.code, found.message, found.span): found for found in findings}
    return tuple(sorted(once.values(), key=place))
