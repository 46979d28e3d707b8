//! The checks of a wiring that need the chart or the boards, which `wiring!` cannot see.
//!
//! They run in constant evaluation. The macro makes one constant of each check, at the line that it is about, so
//! independent mistakes are all reported. A check says nothing of a mistake that another one reports.

mod boards;
mod message;
mod signals;
mod types;
mod wires;

pub use message::Message;
pub use types::{After, IsChart, Side, TagBool, TagFloat, TagOther, kind_of};

const fn mistake(template: &str, parts: &[message::Part<'_>]) -> Option<Message> {
    Some(Message::new(template, parts))
}

/// `==` for an optional index, which constant evaluation lacks.
const fn same_index(left: Option<u8>, right: Option<u8>) -> bool {
    match (left, right) {
        (Some(left), Some(right)) => left == right,
        (None, None) => true,
        _ => false,
    }
}
