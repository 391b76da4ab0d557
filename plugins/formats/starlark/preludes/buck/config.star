"""Reads .buckconfig."""

_MAX_DEPTH = 20

def join(directory, path):
    """A path from the workspace root with no `.` or `..`, or None if it leaves the workspace."""
    if path.startswith("/"):
        return None
    parts = []
    for part in (directory + "/" + path).split("/"):
        if part == ".." and not parts:
            return None
        elif part == "..":
            parts.pop()
        elif part not in ("", "."):
            parts.append(part)
    return "/".join(parts)

def config_of(cell):
    """The configuration of the cell in that directory, as a dict of dicts of strings."""
    sections = {}
    for name in (".buckconfig", ".buckconfig.local"):
        _read(join(cell, name), sections, "", 0)
    return {
        section: {field: _unquote(_expand(value, sections, 0)) for field, value in fields.items()}
        for section, fields in sections.items()
    }

def _read(file, sections, section, depth):
    """Adds a file's fields to `sections`, and returns the section in which it ends."""
    if depth > _MAX_DEPTH:
        fail("%s includes itself" % file)
    continued = ""
    for number, line in enumerate((read_file("//" + file) or "").split("\n") + [""], 1):
        line, continued = (continued + line.strip()).strip(), ""
        if not line or line[0] in "#;":
            continue
        elif line.endswith("\\"):
            continued = line[:-1]
        elif line.startswith("[") and "]" in line:
            section = line[1:line.index("]")].strip()
        elif line.startswith(("<file:", "<?file:")) and line.endswith(">"):
            included = join(file + "/..", line[:-1].partition(":")[2])
            if included != None and read_file("//" + included) != None:
                section = _read(included, sections, section, depth + 1)
            elif not line.startswith("<?"):
                fail("%s:%d includes a file that is not in this workspace" % (file, number))
        elif "=" in line:
            field, _, value = line.partition("=")
            sections.setdefault(section, {})[field.strip()] = value.strip()
        else:
            fail("%s:%d is neither a `[section]` nor `field = value`" % (file, number))
    return section

def _expand(value, sections, depth):
    """Replaces each `$(config section.field)`."""
    if depth > _MAX_DEPTH:
        fail("in .buckconfig, `%s` is defined in terms of itself" % value)
    pieces = value.split("$(config ")
    for index in range(1, len(pieces)):
        name, _, rest = pieces[index].partition(")")
        section, _, field = name.strip().partition(".")
        pieces[index] = _expand(sections.get(section, {}).get(field, ""), sections, depth + 1) + rest
    return "".join(pieces)

def _unquote(value):
    is_quoted = len(value) > 1 and value[0] == '"' and value[-1] == '"'
    return value[1:-1].replace('\\"', '"') if is_quoted else value
