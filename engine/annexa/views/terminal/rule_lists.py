"""Lists of rules, one rule, and coverage, as text."""

from collections import Counter

from annexa.diagnostics import listing, quoted
from annexa.jobs.catalogue import Data, cited
from annexa.views.terminal.layout import aligned, section
from annexa.views.wording import with_unit


def rule_list_lines(rules: list[Data]) -> list[str]:
    def about(rule: Data) -> str:
        inputs = ", ".join(name.partition(".")[2] for name in rule["through"])
        notes = "; ".join(filter(None, (rule["standing"], inputs and f"takes {inputs}")))
        return f"{rule['description']} ({notes})" if notes else str(rule["description"])

    def place(rule: Data) -> str:
        """The clause differs from ruleset to ruleset."""
        return ", ".join(rule["rulesets"]) if "rulesets" in rule else str(rule["clause"])

    return aligned([rule["name"], rule["unit"], place(rule), about(rule)] for rule in rules)


def _also_called(entry: Data) -> str:
    return listing(map(quoted, entry["aliases"]), "or")


def rule_lines(rule: Data) -> list[str]:
    title = f"{with_unit(rule['symbol'], rule['unit'])}: {rule['description']} ({rule['name']})"
    lines = [title, f"  {cited(rule)}"]
    if rule["standing"]:
        lines.append(f"  In {rule['ruleset']} it has no value: {rule['standing']}")
    if rule["was"]:
        lines.append(f"  Continues {rule['was']}")
    if rule["aliases"]:
        lines.append(f"  Also called {_also_called(rule)}")
    inputs = []
    for entry in rule["inputs"]:
        default = f"; default {entry['default']}" if entry["default"] else ""
        also = f", also called {_also_called(entry)}" if entry["aliases"] else ""
        inputs += [[entry["name"], entry["description"] + also], ["", f"{entry['takes']}{default}"]]
    history = []
    for entry in rule["history"]:
        source = (
            entry["source"] or "Not shown: the annex that would confirm or replace it is not held."
        )
        history += [
            "",
            f"{cited(entry)} {entry['verb']} it:",
            *(f"  {line}" for line in source.splitlines()),
        ]
    return [
        *lines,
        *section("Inputs", aligned(inputs)),
        *section("Uses", [", ".join(rule["uses"])] if rule["uses"] else []),
        *section("History", history[1:]),
    ]


def coverage_lines(coverage: Data) -> list[str]:
    lines = []
    for document in coverage["documents"]:
        counts = Counter(clause["standing"] for clause in document["clauses"])
        about = [
            document["status"],
            *(f"stands in for {other}" for other in document["stands_in_for"]),
        ]
        rows = [
            [c["clause"], c["standing"], f"{c['title']}: {c['note']}" if c["note"] else c["title"]]
            for c in document["clauses"]
        ]
        tally = ", ".join(f"{count} {standing}" for standing, count in counts.most_common())
        lines += section(f"{document['document']} ({'; '.join(about)}): {tally}", aligned(rows))
    for kind, title in (("reading", "Readings to settle"), ("unconfirmed", "Unconfirmed values")):
        points = [
            line
            for document in coverage["documents"]
            for point in document["open_points"]
            if point["kind"] == kind
            for line in (
                f"{document['document']}, {point['clause']} ({', '.join(point['rules'])})",
                f"  {point['text']}",
            )
        ]
        lines += section(title, points)
    return (lines + section("Not held", coverage["not_held"]))[1:]
