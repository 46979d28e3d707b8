//! Names: every line names a signal, and every signal has a line.

use super::message::Part::Text;
use super::{Message, mistake};
use crate::hardware::spec::{Signal, Spec};

/// A longer list of unwired signals ends in "and more".
const MOST_LISTED: usize = 12;
/// Constant evaluation has no heap, so the signals are ticked off this many at a time.
const WINDOW: usize = 4096;

impl Spec {
    /// The line of this index must name an input or an output.
    pub(super) const fn name_mistake(&self, wire: usize) -> Option<Message> {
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
    pub(super) const fn omission(&self) -> Option<Message> {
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
        let (mut first, mut count, mut index, mut wired) = ("", 0, 0, [false; WINDOW]);
        while index < self.inputs.len() + self.outputs.len() && count <= MOST_LISTED {
            if index % WINDOW == 0 {
                wired = self.wired_from(index);
            }
            let (kind, name) = match index.checked_sub(self.inputs.len()) {
                None => ("input", self.inputs[index]),
                Some(output) => ("output", self.outputs[output]),
            };
            if !wired[index % WINDOW] {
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

    /// Which of the signals from number `start` on have a line. The inputs are numbered before the outputs.
    const fn wired_from(&self, start: usize) -> [bool; WINDOW] {
        let (mut wired, mut wires, first_output) = ([false; WINDOW], self.wires, self.inputs.len());
        while let [wire, rest @ ..] = wires {
            wires = rest;
            let number = match wire.signal {
                Signal::Input(index) => index,
                Signal::Output(index) => first_output + index,
                Signal::Variable | Signal::Unknown => continue,
            };
            if start <= number && number < start + WINDOW {
                wired[number - start] = true;
            }
        }
        wired
    }
}
