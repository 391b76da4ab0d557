"""Turns Buck's labels, which start at a cell, into Tenon's, which start at the workspace root."""

load("config.star", "config_of", "join")

def cell_of(file):
    """The nearest directory above a file that has a .buckconfig."""
    parts = join("", file.removeprefix("/")).split("/")
    for length in range(len(parts) - 1, 0, -1):
        directory = "/".join(parts[:length])
        if read_file("//%s/.buckconfig" % directory) != None:
            return directory
    return ""

def relative(cell, path):
    return path.removeprefix(cell).removeprefix("/")

def path_in_cell(own_cell, name, path):
    """`path` in the cell that `own_cell` calls `name`, or None if that is not in the workspace."""
    cell = own_cell
    if name:
        config = config_of(own_cell)
        place = config.get("repositories", {}).get(name) or config.get("cells", {}).get(name)
        cell = join(own_cell, place) if place else None
    return None if cell == None else join(cell, path.removeprefix("/"))

def is_label(text):
    if len(text.split()) != 1:
        return False
    cell, separator, rest = text.removeprefix("@").partition("//")
    is_cell_name = cell.replace("_", "").replace("-", "").replace(".", "").isalnum()
    return text.startswith((":", "//")) and len(text) > 1 or bool(separator) and is_cell_name and ":" in rest

def full_label(own_cell, label):
    """A label or a pattern as Tenon reads it, with no flavor. None if its cell is elsewhere."""
    label = label.removeprefix("@").partition("#")[0]
    cell, separator, rest = label.partition("//")
    if not separator:
        return label
    package, colon, name = rest.partition(":")
    package = path_in_cell(own_cell, cell, package)
    return None if package == None else "//" + package + colon + name
