"""The prelude of BUCK files: Buck's rules and functions."""

load("buck/cells.star", "cell_of", "path_in_cell", "relative")
load("buck/config.star", "config_of")
load("buck/files.star", "buck_glob", "buck_subdir_glob")
load("buck/other_rules.star", "other_rule")
load("buck/rule.star", "buck_alias", "full_package_name")
load("buck/shell_rules.star", "SHELL_RULES")

alias = buck_alias
export_file = SHELL_RULES.export_file
filegroup = SHELL_RULES.filegroup
genrule = SHELL_RULES.genrule
sh_binary = SHELL_RULES.sh_binary
sh_test = SHELL_RULES.sh_test

glob = buck_glob
subdir_glob = buck_subdir_glob

def __missing__(name):
    def declare(*arguments, **attributes):
        if attributes and [type(it) for it in arguments] == ["string"]:
            attributes["name"] = arguments[0]
        elif arguments or "name" not in attributes:
            fail("`%s` is not defined, and it is no rule, since it is given no `name`" % name)
        other_rule(name, attributes)

    return declare

def __load__(written, loading_file):
    cell, separator, label = written.removeprefix("@").partition("//")
    if not separator or written.startswith("@tenon/"):
        return None
    path = path_in_cell(cell_of(loading_file), cell, label.replace(":", "/"))
    if path == None:
        fail("cannot load `%s`: .buckconfig has no cell `%s` in this workspace" % (written, cell))
    return path

def _cell():
    return cell_of(full_package_name() + "/BUCK")

def package_name():
    return relative(_cell(), full_package_name())

get_base_path = package_name

def get_cell_name():
    return ""

def repository_name():
    return "@"

def read_config(section, field, default = None):
    return config_of(_cell()).get(section, {}).get(field, default)

def host_info():
    systems = {"freebsd": "freebsd", "linux": "linux", "macos": "darwin", "windows": "windows"}
    processors = {
        "aarch64": "arm64",
        "arm": "arm",
        "armeb": "armbe",
        "i386": "386",
        "mips": "mips",
        "mips64": "mips64",
        "mipsel": "mipsle",
        "mipsel64": "mips64le",
        "powerpc": "ppc",
        "ppc64": "ppc64",
        "x86_64": "amd64",
    }
    return struct(os = _flags(systems, TENON_OS), arch = _flags(processors, TENON_ARCH))

def _flags(go_names, actual):
    flags = {"is_" + name: go_name == actual for name, go_name in go_names.items()}
    return struct(is_unknown = actual not in go_names.values(), **flags)

def select(branches, no_match_message = None):
    """No branch is chosen. Among lists the result is a list, so that `+` works on it."""
    undecided = struct(select = branches)
    return [undecided] if all([type(it) == "list" for it in branches.values()]) else undecided

def flatten_dicts(*dicts):
    return {key: value for each in dicts for key, value in each.items()}

def add_build_file_dep(path):
    read_file("//" + path_in_cell(_cell(), "", path.removeprefix("//")))

def oncall(team):
    pass

def include_defs(path, namespace = None):
    fail("`include_defs` is Python's; write `load(\"%s\", \"NAME\", ...)` instead" % path)
