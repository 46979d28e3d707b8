//! Names: every line names a signal, and every signal has a line.

use super::message::Part::Text;
use super::{Message, mistake};
use crate::hardware::spec::{Signal, Spec};

/// A longer list of unwired signals ends in "and more".
const MOST_LISTED: usize = 12;

impl Spec {
    /// Whether the line of this index binds an input.
    pub const fn is_input(&self, wire: usize) -> bool {
        matches!(self.wires[wire].signal, Signal::Input(_))
    }

    /// The line of this index must name an input or an output.
    pub const fn check_name(&self, wire: usize) -> Option<Message> {
        let (name, chart) = (Text(self.wires[wire].name), Text(self.chart));
        match self.wires[wire].signal {
            Signal::Input(_) | Signal::Output(_) => None,
            Signal::Variable => mistake(
                "`{}` is a variable of `{}`, and only inputs and outputs are wired\nhelp: \
                 remove this line, or declare it with `input` or `output`",
                &[name, chart],
            ),
            Signal::Unknown => {
                let mut message = Message::new("`{}` has no input or output `{}`\nhelp: ", &[chart, name]);
                match self.unwired() {
                    Some((list, _)) => message.add("still to be wired: {}", &[Text(list.as_str())]),
                    None => message.add("remove this line, or declare it in the chart", &[]),
                }
                Some(message)
            }
        }
    }

    /// Every input and output must have a line.
    pub const fn check_complete(&self) -> Option<Message> {
        let (mut wires, mut wired) = (self.wires, 0);
        while let [wire, rest @ ..] = wires {
            match wire.signal {
                Signal::Input(_) | Signal::Output(_) => wired += 1,
                Signal::Variable => {}
                Signal::Unknown => return None,
            }
            wires = rest;
        }
        // The macro lets no name through twice, and constant evaluation is slow enough for counting to pay.
        if wired == self.inputs.len() + self.outputs.len() {
            return None;
        }
        let Some((list, first)) = self.unwired() else { return None };
        mistake(
            "this wiring leaves out {} of `{}`\nhelp: add a line such as `{} = gpio(17);`, \
             or `{} = code;` if your own code supplies or consumes it",
            &[Text(list.as_str()), Text(self.chart), Text(first), Text(first)],
        )
    }

    /// The signals without a line, and the first of them.
    const fn unwired(&self) -> Option<(Message, &'static str)> {
        let mut list = Message::EMPTY;
        let (mut first, mut count, mut index) = ("", 0, 0);
        while index < self.inputs.len() + self.outputs.len() && count <= MOST_LISTED {
            let (kind, name, signal) = match index.checked_sub(self.inputs.len()) {
                None => ("input", self.inputs[index], Signal::Input(index)),
                Some(output) => ("output", self.outputs[output], Signal::Output(output)),
            };
            if !self.is_wired(signal) {
                match count {
                    0 => first = name,
                    MOST_LISTED => list.add(" and more", &[]),
                    _ => list.add(", ", &[]),
                }
                if count < MOST_LISTED {
                    list.add("{} `{}`", &[Text(kind), Text(name)]);
                }
                count += 1;
            }
            index += 1;
        }
        if count == 0 { None } else { Some((list, first)) }
    }

    const fn is_wired(&self, signal: Signal) -> bool {
        let mut wires = self.wires;
        while let [wire, rest @ ..] = wires {
            match (wire.signal, signal) {
                (Signal::Input(a), Signal::Input(b)) | (Signal::Output(a), Signal::Output(b)) if a == b => return true,
                _ => wires = rest,
            }
        }
        false
    }
}
