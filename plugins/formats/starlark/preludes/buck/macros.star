"""Finds the string parameter macros, such as `$(location :lib)`, in an attribute's text."""

_MACROS = [
    "abs_path",
    "classpath",
    "classpath_abi",
    "exe",
    "exe_target",
    "location",
    "location-platform",
    "maven_coords",
    "query_outputs",
    "query_paths",
    "query_targets",
    "query_targets_and_outputs",
    "source",
    "worker",
]

def split_macros(text):
    """Returns plain strings, and a `(name, argument)` for each macro, in order."""
    pieces = text.split("$(")
    parts = [pieces[0]]
    for piece in pieces[1:]:
        call, is_closed, rest = piece.partition(")")
        words = call.split(None, 1) + ["", ""]
        if parts[-1].endswith("\\"):
            parts[-1] = parts[-1][:-1] + "$(" + piece
        elif is_closed and words[0].removeprefix("@") in _MACROS:
            parts += [(words[0], words[1].strip().strip("\"'")), rest]
        else:
            parts[-1] += "$(" + piece
    return parts
