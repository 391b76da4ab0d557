"""The rules that can be queried and not built. What they read is inferred from their attributes."""

load("cells.star", "is_label")
load("files.star", "is_file")
load("macros.star", "split_macros")
load("rule.star", "add_dependency", "add_input", "finish", "start")

# These name targets or files without needing them.
_NOT_READ = (
    "compatible_with contacts default_target_platform exec_compatible_with labels name no_dx out " +
    "outs target_compatible_with visibility within_view"
).split()

# The last word of each attribute whose strings are all labels or paths.
_PATHS = (
    "aar assets dirs files headers jar licenses manifest plist res resources skeleton src srcs"
).split()

def other_rule(kind, attributes):
    rule = start(kind, attributes)
    rule.obstacles.append("it builds only genrule, export_file, filegroup, sh_binary and sh_test")
    infer_sources(rule)
    finish(rule)

def infer_sources(rule):
    for name, value in rule.attributes.items():
        if name not in _NOT_READ and not name.endswith(("_query", "tests")):
            _visit(rule, value, name.rpartition("_")[2] in _PATHS)

def _visit(rule, value, is_path):
    if type(value) == "string":
        _visit_text(rule, value, is_path)
    elif type(value) == "struct":
        _visit(rule, getattr(value, "select", None), is_path)
    elif type(value) == "dict":
        _visit(rule, value.values(), is_path)
    elif type(value) in ("list", "tuple"):
        for item in value:
            # An inner list pairs a file with its flags, or a platform's pattern with its files.
            is_pair = type(item) in ("list", "tuple") and len(item) == 2 and type(item[1]) == "list"
            _visit(rule, item, is_path and not is_pair)

def _visit_text(rule, text, is_path):
    if is_label(text):
        add_dependency(rule, text)
    elif "$(" in text:
        for part in split_macros(text):
            if type(part) == "tuple" and is_label(part[1]):
                add_dependency(rule, part[1])
    elif text and (is_path and not text.startswith("/") or is_file(text)):
        add_input(rule, text)
