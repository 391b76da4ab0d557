"""The example plugins. The quickstart is a workspace of its own, which //tests:suite builds."""

load("//plugins/cargo.star", "plugin_workspace")

for manifest in glob(["plugins/*/Cargo.toml"]):
    name = manifest.split("/")[1]
    plugin_workspace(name, "examples/plugins/" + name)

target(
    name = "python-format_test",
    command = """
        cd plugins/python-format
        componentize-py --quiet -d ../../../wit -w format-plugin bindings bindings
        mypy
        python3 -m unittest
    """,
    inputs = ["plugins/python-format/*.{py,toml,txt}", "//wit"],
    dependencies = ["//tests:tools"],
    # So that the bindings and Python's caches are thrown away.
    tags = ["sandbox"],
)
