"""The rules that need no toolchain, and so can be built. Outputs go where Buck puts them."""

load("cells.star", "is_label")
load("config.star", "join")
load("macros.star", "split_macros")
load("other_rules.star", "infer_sources")
load("rule.star", "add_dependency", "add_input", "finish", "plain_items", "quote", "start")

# Copies a source to a new path. An output keeps its name within its rule's directory, $3.
_COPY_FUNCTIONS = """\
copy() { mkdir -p "${2%/*}"; cp -RL "$1" "$2"; }
copy_named() { name=${1##*/"$3"/}; [ "$name" != "$1" ] || name=${1##*/}; copy "$1" "$2/$name"; }"""

def _genrule(rule, srcs = [], cmd = None, bash = None, out = None, outs = None, **others):
    if outs != None:
        return _refuse(rule, "it has `outs`; split it into rules with one `out` each")
    if not (bash or cmd):
        return _refuse(rule, "it has no `cmd` or `bash`")
    output = _output(rule, out)
    scratch = _from_root("buck-out/bin/%s__genrule" % join(package_name(), rule.attributes["name"]))
    rule.lines.extend([
        "scratch=%s" % scratch,
        "export OUT=%s GEN_DIR=%s" % (_from_root(output), _from_root("buck-out/gen")),
        'export SRCDIR="$scratch/srcs" TMP="$scratch/tmp"',
        "trap 'rm -rf \"$scratch\"' EXIT",
        'rm -rf "$scratch"',
        'mkdir -p "$SRCDIR" "$TMP" %s' % _from_root(_directory(rule) if out == "." else join(output, "..")),
    ])
    sources = _copy_all(rule, srcs, '"$SRCDIR"')
    separator = quote(others.get("environment_expansion_separator") or " ")
    command = _expand(rule, bash or cmd)
    rule.lines.extend(["export SRCS=%s" % separator.join(sources), 'cd "$SRCDIR"', "bash -ec %s" % command])
    if others.get("executable"):
        return dict(bin_output = _from_package(output))
    return dict(outputs = ["any::" + _from_package(output)])

def _export_file(rule, src = None, out = None, **_others):
    src = src or rule.attributes["name"]
    output = _output(rule, out or rule.attributes["name"])
    rule.lines.extend([_COPY_FUNCTIONS, "copy %s %s" % (_locate(rule, src), _from_root(output))])
    return dict(outputs = ["any::" + _from_package(output)])

def _filegroup(rule, srcs = [], **_others):
    output = _output(rule, rule.attributes["name"])
    rule.lines.append("mkdir -p %s" % _from_root(output))
    _copy_all(rule, srcs, _from_root(output))
    return dict(outputs = ["dir::" + _from_package(output)])

def _sh_binary(rule, main = None, resources = [], **_others):
    program = _output(rule, rule.attributes["name"].rpartition("/")[2] + ".sh")
    script = _locate(rule, _required(rule, "main", main))
    if not resources:
        rule.lines.extend([_COPY_FUNCTIONS, "copy %s %s" % (script, _from_root(program))])
        return dict(bin_output = _from_package(program))

    # The program runs from copies, so that a change to any of them is a change to its outputs.
    root = program + ".resources"
    own = join(package_name().removeprefix(rule.cell).removeprefix("/"), ".")
    inner = join(own, main.rpartition(":")[2])
    _copy_all(rule, resources, _from_root(join(root, own)))
    launcher = '#!/bin/sh\nexport BUCK_PROJECT_ROOT="$(cd "$0.resources" && pwd)"\n'
    launcher += 'exec "$BUCK_PROJECT_ROOT"/%s "$@"' % quote(inner)
    rule.lines.extend([
        "copy %s %s" % (script, _from_root(join(root, inner))),
        "chmod +x %s" % _from_root(join(root, inner)),
        "printf '%%s\\n' %s > %s" % (quote(launcher), _from_root(program)),
    ])
    return dict(bin_output = _from_package(program), outputs = ["dir::" + _from_package(root)])

def _sh_test(rule, test = None, args = [], env = {}, resources = [], **others):
    for resource in resources:
        _locate(rule, resource)
    words = [quote(name + "=") + _expand(rule, value) for name, value in env.items()]
    program = [_locate(rule, _required(rule, "test", test))] + [_expand(rule, it) for it in args]
    rule.lines.extend(["program=%s" % program[0], "cd %s" % _from_root(rule.cell)])
    rule.lines.extend(["export %s" % word for word in words])
    rule.lines.append('"$program" %s "$@"' % " ".join(program[1:]))
    limit = others.get("test_rule_timeout_ms")
    return dict(timeout = "%dms" % limit if limit else None)

def _refuse(rule, reason):
    rule.obstacles.append(reason)
    infer_sources(rule)
    return {}

def _required(rule, name, value):
    if type(value) != "string" or not value:
        fail("a `%s` needs `%s`, as a string" % (rule.kind, name))
    return value

def _directory(rule):
    return join("buck-out/gen/" + package_name(), rule.attributes["name"])

def _output(rule, name):
    """The path from the workspace root of the rule's output."""
    output = join(_directory(rule), _required(rule, "out", name))
    if not (output or "").startswith(_directory(rule)):
        fail("`out` must be a relative path with no `..`, not `%s`" % name)
    return output

def _from_root(path):
    return '"$TENON_WORKSPACE_ROOT"/' + quote(path)

def _from_package(path):
    return "../" * len([it for it in package_name().split("/") if it]) + path

def _locate(rule, source):
    """A shell word for the absolute path of a file or of a rule's output."""
    if type(source) != "string":
        fail("a source must be a path or a label, not %r" % (source,))
    if not is_label(source):
        add_input(rule, source)
        return '"$PWD"/' + quote(source)
    label = quote(add_dependency(rule, source))
    return _capture(rule, "bin %s 2>/dev/null || output %s 0" % (label, label))

def _capture(rule, command):
    # A failure inside a word would go unnoticed, and one in an assignment does not.
    name = "path%d" % len(rule.lines)
    rule.lines.append("%s=$(%s)" % (name, command))
    return '"$%s"' % name

def _expand(rule, text):
    """A shell word for a text with its macros replaced."""
    if type(text) != "string":
        fail("expected a string, not %r" % (text,))
    word = ""
    for part in split_macros(text):
        if type(part) == "string":
            word += quote(part)
        elif not is_label(part[1]) or part[0] not in ("location", "exe", "exe_target"):
            _refuse(rule, "it uses `$(%s ...)`, where only `$(location LABEL)` and `$(exe LABEL)` work" % part[0])
        elif part[0] == "location":
            word += _locate(rule, part[1])
        else:
            word += _capture(rule, "bin " + quote(add_dependency(rule, part[1])))
    return word

def _copy_all(rule, sources, into):
    """Copies a list of sources, or a dict of them by their new names. Returns a word for each."""
    rule.lines.append(_COPY_FUNCTIONS)
    if type(sources) == "dict":
        words = [_locate(rule, source) for source in sources.values()]
        rule.lines.extend(["copy %s %s/%s" % (word, into, quote(name)) for name, word in zip(sources, words)])
        return words
    if type(sources) not in ("list", "tuple"):
        fail("expected a list of paths and labels, not %r" % (sources,))

    words = [_locate(rule, source) for source in sources]
    files = {}
    for source, word in zip(sources, words):
        if is_label(source):
            label = add_dependency(rule, source)
            directory = join("buck-out/gen", (package_name() + label if label[0] == ":" else label[2:]).replace(":", "/").lstrip("/"))
            rule.lines.append("copy_named %s %s %s" % (word, into, quote(directory)))
        else:
            files.setdefault(join("", source + "/..") or ".", []).append(word)

    # One `cp` for each directory, since a process for each file is slow.
    for directory, group in files.items():
        place = "%s/%s" % (into, quote(directory))
        rule.lines.append("mkdir -p %s; cp -RL %s %s" % (place, " ".join(group), place))
    return words

def _has_select(value):
    items = value if type(value) == "list" else [value]
    return any([hasattr(item, "select") for item in items])

def _define(kind, build):
    """`build` adds the rule's command and sources, and returns the other fields of its target."""

    def declare(name = None, **attributes):
        attributes["name"] = name
        rule = start(kind, attributes)
        given = {key: value for key, value in attributes.items() if value != None and key != "rule"}
        if any([_has_select(value) for value in given.values()]):
            fields = _refuse(rule, "it uses `select`, and Tenon has no configurations to choose by")
        else:
            fields = build(rule, **given)
        for label in plain_items(attributes.get("deps")):
            add_dependency(rule, label)
        finish(rule, **fields)

    return declare

SHELL_RULES = struct(
    export_file = _define("export_file", _export_file),
    filegroup = _define("filegroup", _filegroup),
    genrule = _define("genrule", _genrule),
    sh_binary = _define("sh_binary", _sh_binary),
    sh_test = _define("sh_test", _sh_test),
)
