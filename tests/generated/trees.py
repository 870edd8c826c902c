"""Walking and rewriting the reference's rulesets, whatever their constructs."""

from dataclasses import fields, is_dataclass, replace


def children(node):
    if is_dataclass(node):
        return [(each.name, getattr(node, each.name)) for each in fields(node)]
    return list(enumerate(node)) if isinstance(node, tuple) else []


def places(node, path=()):
    """Every part with the path to it, each before its own parts."""
    yield path, node
    for key, child in children(node):
        yield from places(child, (*path, key))


def replaced(node, path, new):
    if not path:
        return new
    key, *rest = path
    if isinstance(node, tuple):
        return (*node[:key], replaced(node[key], rest, new), *node[key + 1 :])
    return replace(node, **{key: replaced(getattr(node, key), rest, new)})
