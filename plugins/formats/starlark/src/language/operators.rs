//! The binary operators, each of which is a call to a global that is named after it.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display};
use std::sync::LazyLock;

use allocative::Allocative;
use starlark::environment::GlobalsBuilder;
use starlark::eval::{Arguments, Evaluator};
use starlark::starlark_simple_value;
use starlark::syntax::ast::BinOp::{self, *};
use starlark::values::structs::{AllocStruct, StructRef};
use starlark::values::{
    Heap, NoSerialize, ProvidesStaticType, StarlarkValue, Value, starlark_value,
};

use super::collections::{call_standard, check_concatenation, intersection, is_subset};
use super::{bytes, format, numbers};
use crate::limits::{self, check_items, check_string, item_count};

const OPERATORS: [(&str, BinOp); 19] = [
    ("+", Add),
    ("-", Subtract),
    ("*", Multiply),
    ("/", Divide),
    ("//", FloorDivide),
    ("%", Percent),
    ("&", BitAnd),
    ("|", BitOr),
    ("^", BitXor),
    ("<<", LeftShift),
    (">>", RightShift),
    ("==", Equal),
    ("!=", NotEqual),
    ("<", Less),
    ("<=", LessOrEqual),
    (">", Greater),
    (">=", GreaterOrEqual),
    ("in", In),
    ("not in", NotIn),
];

/// For each operator, the name of its global.
pub static OPERATOR_FUNCTIONS: LazyLock<HashMap<String, String>> =
    LazyLock::new(|| OPERATORS.iter().map(|&(sign, _)| (sign.into(), sign.into())).collect());

pub fn register(builder: &mut GlobalsBuilder) {
    for (sign, operator) in OPERATORS {
        builder.set(sign, Operator(operator));
    }
}

#[derive(Debug, ProvidesStaticType, NoSerialize, Allocative)]
struct Operator(#[allocative(skip)] BinOp);

starlark_simple_value!(Operator);

impl Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[starlark_value(type = "function")]
impl<'v> StarlarkValue<'v> for Operator {
    fn invoke(
        &self,
        _me: Value<'v>,
        arguments: &Arguments<'v, '_>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        let [left, right] = arguments.positional(eval.heap())?;
        apply(self.0, left, right, eval)
    }
}

/// The new value of `left` in `left += right` and the like. A list or a dict is itself changed.
pub fn apply_in_place<'v>(
    sign: &str,
    left: Value<'v>,
    right: Value<'v>,
    eval: &mut Evaluator<'v, '_, '_>,
) -> starlark::Result<Value<'v>> {
    let Some(&(_, operator)) = OPERATORS.iter().find(|(known, _)| *known == sign) else {
        refuse!("`{sign}` is not an operator")
    };
    let method = match (operator, left.get_type(), right.get_type()) {
        (Add, "list", _) if right.iterate(eval.heap()).is_ok() => "extend",
        (BitOr, "dict", "dict") => "update",
        _ => return apply(operator, left, right, eval),
    };
    check_concatenation(left, &[right])?;
    call_standard(left, method, &[right], eval).map(|_| left)
}

fn apply<'v>(
    operator: BinOp,
    left: Value<'v>,
    right: Value<'v>,
    eval: &mut Evaluator<'v, '_, '_>,
) -> starlark::Result<Value<'v>> {
    let heap = eval.heap();
    limits::check_memory(0)?;
    if let Some(result) = numbers::apply(operator, left, right, heap)? {
        return Ok(result);
    }
    match operator {
        Add => add(left, right, heap),
        Subtract => left.sub(right, heap),
        Multiply if left.get_type() == "int" => repeat(right, left, heap),
        Multiply => repeat(left, right, heap),
        Divide => left.div(right, heap),
        FloorDivide => left.floor_div(right, heap),
        Percent if bytes::of_string(left).is_some() => {
            Ok(heap.alloc(format::percent(bytes::require_text(left, "%")?, right, heap)?))
        }
        Percent => left.percent(right, heap),
        BitAnd if left.get_type() == "set" && right.get_type() == "set" => {
            intersection(left, right, eval)
        }
        BitAnd => left.bit_and(right, heap),
        BitOr => left.bit_or(right, heap),
        BitXor => left.bit_xor(right, heap),
        LeftShift => left.left_shift(right, heap),
        RightShift => left.right_shift(right, heap),
        _ => apply_predicate(operator, left, right, heap).map(Value::new_bool),
    }
}

fn add<'v>(left: Value<'v>, right: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
    let content = bytes::of_string_or_bytes;
    if let Some((first, second)) = content(left).zip(content(right)) {
        check_string(first.len() + second.len())?;
        let is_text = left.unpack_str().and(right.unpack_str()).is_some();
        if !is_text && bytes::of_string(left).and(bytes::of_string(right)).is_some() {
            return Ok(bytes::new_string(&[first, second].concat(), heap));
        }
    } else if let Some(both) = StructRef::from_value(left).zip(StructRef::from_value(right)) {
        let fields = both.0.iter().chain(both.1.iter()).map(|(name, it)| (name.as_str(), it));
        return Ok(heap.alloc(AllocStruct(fields.collect::<BTreeMap<_, _>>())));
    } else if left.get_type() == right.get_type() {
        check_concatenation(left, &[right])?;
    }
    left.add(right, heap)
}

fn repeat<'v>(value: Value<'v>, count: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
    let times = count.unpack_i32().unwrap_or(0).max(0) as usize;
    match bytes::of_string_or_bytes(value).map(<[u8]>::len) {
        Some(0) if times > 0 => return Ok(value),
        Some(length) => check_string(length.saturating_mul(times))?,
        // The interpreter would repeat nothing that many times.
        None if times > 0 && item_count(value) == Some(0) => return value.mul(heap.alloc(0), heap),
        None => check_items(item_count(value).unwrap_or(0).saturating_mul(times))?,
    }
    value.mul(count, heap)
}

/// Applies an operator whose result is a bool.
fn apply_predicate<'v>(
    operator: BinOp,
    left: Value<'v>,
    right: Value<'v>,
    heap: Heap<'v>,
) -> starlark::Result<bool> {
    let are_sets = || left.get_type() == "set" && right.get_type() == "set";
    Ok(match operator {
        Equal | NotEqual => {
            let order = numbers::compare_int_and_float(left, right);
            order.map_or_else(|| left.equals(right), |it| Ok(it.is_eq()))? == (operator == Equal)
        }
        In | NotIn => contains(right, left, heap)? == (operator == In),
        LessOrEqual if are_sets() => is_subset(left, right, heap)?,
        Less if are_sets() => is_subset(left, right, heap)? && left.length()? < right.length()?,
        Less => compare(left, right)?.is_lt(),
        LessOrEqual => compare(left, right)?.is_le(),
        Greater if are_sets() => apply_predicate(Less, right, left, heap)?,
        GreaterOrEqual if are_sets() => apply_predicate(LessOrEqual, right, left, heap)?,
        Greater => compare(left, right)?.is_gt(),
        _ => compare(left, right)?.is_ge(),
    })
}

pub fn compare<'v>(left: Value<'v>, right: Value<'v>) -> starlark::Result<Ordering> {
    if let Some((left, right)) = bytes::of_string(left).zip(bytes::of_string(right)) {
        return Ok(left.cmp(right));
    }
    numbers::compare_int_and_float(left, right).map_or_else(|| left.compare(right), Ok)
}

fn contains<'v>(whole: Value<'v>, part: Value<'v>, heap: Heap<'v>) -> starlark::Result<bool> {
    if let Some((whole, part)) = bytes::of_string(whole).zip(bytes::of_string(part)) {
        return Ok(bytes::find(whole, part).is_some());
    }
    match (whole.get_type(), part.get_type()) {
        // What cannot be hashed is in no dict.
        ("dict", _) => Ok(whole.is_in(part).unwrap_or(false)),
        ("range", "float") => whole.is_in(heap.alloc(numbers::truncate(part)?)),
        _ => whole.is_in(part),
    }
}
