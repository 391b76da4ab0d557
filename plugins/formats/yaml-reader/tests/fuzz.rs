//! Annotations and YAML, fuzzed: any text is read, or refused with a line.

#[path = "../../../../tests/fuzz/mutants.rs"]
mod mutants;

use tenon_format_yaml_reader::{annotation, read};

#[test]
fn fuzz_annotations() {
    let sample = "# @grog\n# name: manual\n# inputs: [\"*.md\"]\n\n#   tags:\n#  - x\npdf: a\n\t# @tenon\nb:\n";
    mutants::text_survives(&[sample], |text| {
        assert!(annotation::find(text).err().is_none_or(|error| error.location.is_some()));
    });
}

#[test]
fn fuzz_yaml() {
    let sample = "x-a: &a {k: [1.10, 'v']}\ntargets:\n  - <<: *a\n    command: |\n      echo\n    ? k\n    : !!str ~\n";
    mutants::text_survives(&[sample], |text| {
        assert!(read(text, 1).err().is_none_or(|error| error.location.is_some()));
    });
}
