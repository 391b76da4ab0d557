//! Outputs written `DIRECTORY#PART`, whose kind may look after only some of the directory.

use super::with_plugin;

#[test]
fn a_source_in_a_partly_owned_directory_is_an_input() {
    let ws = with_plugin("hostile", "");
    ws.targets("", "- { name: a, inputs: ['**/*.go', '!**/*.pb.go'], outputs: ['hostile::src#*.pb.go'], command: 'true' }");
    let key = |content| {
        ws.write("src/main.go", content);
        ws.tenon("targets :a --show-rulekey").assert_success().stdout.clone()
    };
    assert_ne!(key("one"), key("two"));
    ws.tenon("owners src/main.go").assert_prints(["//:a"]);
}

#[test]
fn a_file_with_a_part_is_still_no_input_of_its_own_target() {
    let ws = with_plugin("hostile", "");
    ws.targets("", "- { name: a, inputs: ['*.txt'], outputs: ['hostile::out.txt#part'], command: cp in.txt out.txt }");
    ws.write("in.txt", "one");
    ws.build("").assert_ran(["//:a"]).assert_warnings(0);
    ws.build("").assert_ran([]);
}
