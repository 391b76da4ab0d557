"""What every rule has in common: gathering its inputs and dependencies, and declaring its target."""

load("cells.star", "cell_of", "full_label")
load("files.star", "as_input")

full_package_name = package_name

# A query sees Buck's attributes alone, so these are hidden unless the rule was given them.
_HIDDEN = {
    name: None
    for name in (
        "bin_output command dependencies deps inputs labels outputs rebuild srcs tags tests " +
        "timeout type visibility"
    ).split()
}

def quote(text):
    return "'" + text.replace("'", "'\\''") + "'"

def start(kind, attributes):
    """A rule in the making. `obstacles` are the reasons why Tenon cannot build it."""
    if type(attributes.get("name")) != "string":
        fail("a `%s` needs a `name`, as a string" % kind)
    return struct(
        kind = kind,
        attributes = attributes,
        cell = cell_of(package_name() + "/BUCK"),
        inputs = {},
        dependencies = {},
        lines = [],
        obstacles = [],
    )

def add_input(rule, file):
    rule.inputs[as_input(file)] = True

def add_dependency(rule, written):
    """Returns the label as Tenon reads it."""
    label = full_label(rule.cell, written)
    if label == None:
        print("%s is in a cell outside this workspace, so queries do not follow it" % written)
        rule.obstacles.append("it needs %s, which is outside this workspace" % written)
        return written
    if label.endswith("]"):
        rule.obstacles.append("it needs %s, one of a rule's several outputs" % written)
        label = label.rpartition("[")[0]
    rule.dependencies[label] = True
    return label

def plain_items(value):
    """The strings of a list, without those that a `select` leaves undecided."""
    return [it for it in value if type(it) == "string"] if type(value) in ("list", "tuple") else []

def finish(rule, **fields):
    """Declares the target. If there is an obstacle, its command only fails with the reason."""
    attributes = rule.attributes
    lines = rule.lines
    if rule.obstacles:
        lines = ["echo %s >&2" % quote("Tenon cannot build this `%s`: %s" % (rule.kind, rule.obstacles[0])), "exit 1"]
        fields = {}
    patterns = [full_label(rule.cell, it) for it in plain_items(attributes.get("visibility"))]
    target(
        name = attributes["name"],
        type = rule.kind,
        command = "\n".join(lines),
        inputs = list(rule.inputs),
        dependencies = list(rule.dependencies),
        tags = plain_items(attributes.get("labels")),
        visibility = [it for it in patterns if it] or None,
        rebuild = "perCheckout" if attributes.get("cacheable") == False else "onChanged",
        attributes = dict(_HIDDEN, **attributes),
        **fields
    )

def buck_alias(name, actual, **_attributes):
    alias(name, full_label(cell_of(package_name() + "/BUCK"), actual) or actual)
