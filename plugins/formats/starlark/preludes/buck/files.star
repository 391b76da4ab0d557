"""Finds a package's files as Buck does."""

def buck_glob(include, exclude = [], excludes = [], include_dotfiles = False):
    left_out = [it for it in list(exclude) + list(excludes) if it] + ["buck-out/**"]
    found = {}
    for pattern in [it for it in include if it]:
        takes_hidden = include_dotfiles or _is_hidden(pattern)
        found.update({it: True for it in glob([pattern], left_out) if takes_hidden or not _is_hidden(it)})
    return sorted(found)

def _is_hidden(path):
    return "/." in "/" + path

def buck_subdir_glob(glob_specs, exclude = [], excludes = [], prefix = ""):
    """Maps each file's path within its directory of `glob_specs`, after `prefix`, to its path."""
    found = {}
    for directory, pattern in glob_specs:
        start = directory.rstrip("/") + "/" if directory else ""
        for file in buck_glob([start + pattern], exclude, excludes):
            found[(prefix.rstrip("/") + "/" if prefix else "") + file[len(start):]] = file
    return found

def as_input(file):
    """An entry of `inputs` that means just this file."""
    for special in ("\\", "*", "?", "{"):
        file = file.replace(special, "\\" + special)
    return "./" + file if file.startswith("!") else file

def is_file(text):
    """Whether a string that could be anything is the path of one of the package's files."""
    is_plain = not any([sign in text for sign in ("..", "//", "$", "*", "?", "[", "{", "\\", "\n")])
    return is_plain and text[:1] not in "/-!" and glob([text]) == [text]
