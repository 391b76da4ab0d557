"""The prelude of .buckconfig: its `[alias]` section becomes shortcuts for the command line."""

load("buck/cells.star", "full_label")
load("buck/config.star", "config_of")

def __parse__(_text):
    # Only the root's aliases can be typed.
    if package_name():
        return
    known = {}
    for name, value in config_of("").get("alias", {}).items():
        labels = []
        for word in value.split():
            if word not in known and "//" not in word:
                fail("the alias `%s` names `%s`, which is no label and no earlier alias" % (name, word))
            labels += known[word] if word in known else [full_label("", word)]
        known[name] = labels

        # One that reaches outside the workspace cannot be honoured.
        if labels and None not in labels:
            shortcut(name, labels)
