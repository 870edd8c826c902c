"""Lists of rules, one rule, and coverage, as text."""

from collections import Counter
from typing import Any

from annexa.views.terminal.layout import aligned, section

Data = dict[str, Any]


def _cited(entry: Data) -> str:
    return ", ".join(filter(None, (entry["document"], entry["clause"], entry["ref"])))


def rule_list_lines(rules: list[Data]) -> list[str]:
    return aligned(
        [
            rule["name"],
            rule["unit"],
            rule["clause"],
            rule["description"] + f" ({rule['standing']})" * bool(rule["standing"]),
        ]
        for rule in rules
    )


def rule_lines(rule: Data) -> list[str]:
    unit = f" [{rule['unit']}]" if rule["unit"] else ""
    lines = [f"{rule['symbol']}{unit}: {rule['description']} ({rule['name']})", f"  {_cited(rule)}"]
    lines += [f"  In {rule['ruleset']} it has no value: {rule['standing']}"] * bool(
        rule["standing"]
    )
    lines += [f"  Continues {rule['was']}"] * bool(rule["was"])
    inputs = []
    for entry in rule["inputs"]:
        default = f"; default {entry['default']}" if entry["default"] else ""
        inputs += [[entry["name"], entry["description"]], ["", f"{entry['takes']}{default}"]]
    history = []
    for entry in rule["history"]:
        source = (
            entry["source"] or "Not shown: the annex that would confirm or replace it is not held."
        )
        history += [
            "",
            f"{_cited(entry)} {entry['verb']} it:",
            *(f"  {line}" for line in source.splitlines()),
        ]
    return [
        *lines,
        *section("Inputs", aligned(inputs)),
        *section("Uses", [", ".join(rule["uses"])] * bool(rule["uses"])),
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
            [c["clause"], c["standing"], c["title"] + f": {c['note']}" * bool(c["note"])]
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
