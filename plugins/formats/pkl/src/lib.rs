//! `BUILD.pkl`, evaluated without a `pkl` program or a network.
//!
//! The tokens are pklr's, but the evaluator is our own. pklr's gives no line for an error or a
//! value, lacks methods as common as `toListing()`, and silently drops a listing's `default` and
//! the lists inside a `Mapping<String, Listing<String>>`. This one follows Apple's design: an object
//! is a chain of amendments, and a member is evaluated when it is first read, for the object that it
//! is read from. The files in `tests/pkl` compare it with Apple's results.
//!
//! | Step | Where |
//! |---|---|
//! | Find and parse modules | `uri`, `modules`, `syntax` |
//! | Keep the evaluation's state | `evaluator`, `scope`, `location`, `limits` |
//! | Evaluate | `eval`, `operators`, `lookup`, `calls`, `resources`, `stdlib`, `regex` |
//! | Check types | `types`, `defaults`, `classes` |
//! | Hold, compare and print values | `value`, `items`, `map`, `equality`, `stringify`, `floats` |
//! | Build objects, and read from them | `amend`, `object`, `member_access` |
//! | Hand the result to Tenon | `export` |

mod amend;
mod calls;
mod classes;
mod defaults;
mod equality;
mod eval;
mod evaluator;
mod export;
mod floats;
mod items;
mod limits;
mod location;
mod lookup;
mod map;
mod member_access;
mod modules;
mod object;
mod operators;
mod regex;
mod resources;
mod scope;
mod stdlib;
mod stringify;
mod syntax;
#[cfg(test)]
mod tests;
mod try_iter;
mod types;
mod uri;
mod value;

use tenon_sdk::{Format, Need, Result, Value};

use evaluator::{Evaluator, Heap};

struct Pkl;

impl Format for Pkl {
    const FILES: &[&str] = &["BUILD.pkl"];

    fn parse(path: &str, text: &str) -> Result<Value> {
        let heap = Heap::default();
        let evaluator = Evaluator::new(&heap);
        let file = evaluator.alloc_str(path);
        export::package(&evaluator, file, evaluator.define_module(file, text)?)
    }
}

tenon_sdk::plugin! { name: "pkl", format: Pkl, needs: [Need::Env("*")] }
