"""Tables of results per load case, as engineers keep them and as analysis programs export them.

`reading` finds the table, `programs` brings each program's layout to a plain one, `roles` tells
labels from results, `gathering` fills the array, and `resultants` finds what must not be added up.
"""

from annexa.diagnostics.extras import needing

with needing("tables", "Reading a table"):
    from annexa.files.effects.reading import EffectOptions, read_effects

__all__ = ["EffectOptions", "read_effects"]
