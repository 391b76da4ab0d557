//! The plugin for `file::`. The kind is a crate of its own, since `any::` needs it too.

tenon_sdk::plugin! { name: "file", output: tenon_output_file_kind::File }
