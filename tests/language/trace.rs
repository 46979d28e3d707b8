//! Runs a chart against a table, one row a tick.

use std::any::Any;
use std::time::Duration;

use grafcet_rt::__private::Signals;
use grafcet_rt::Chart;

/// A chart, with its lints allowed, and the table that it must follow.
macro_rules! trace {
    ($(#[$attribute:meta])* { $($items:tt)* } $table:literal) => {{
        grafcet_rt::grafcet! { #[allow(grafcet::all)] $(#[$attribute])* chart Traced { $($items)* } }
        $crate::trace::follow::<Traced>($table);
    }};
}
pub(crate) use trace;

/// A row is `milliseconds | inputs that are true | active steps, or fault | outputs and variables that are not zero`.
#[track_caller]
pub fn follow<C: Chart>(table: &str) {
    let mut chart = C::default();
    for (index, row) in table.trim().lines().enumerate() {
        let [dt, true_inputs, steps, values] = row.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
            panic!("`{row}` does not have four cells");
        };
        let mut inputs = C::Inputs::default();
        for name in true_inputs.split_whitespace() {
            let position = C::Inputs::NAMES.iter().position(|input| *input == name).expect("the input is declared");
            let input: &mut dyn Any = inputs.signal_mut(position).unwrap();
            *input.downcast_mut().expect("the input is a bool") = true;
        }
        let actual = match chart.tick(&inputs, Duration::from_millis(dt.parse().unwrap())) {
            Ok(outputs) => {
                let steps = chart.active_steps().map(|step| step.to_string()).collect();
                [steps, [not_zero(&outputs), not_zero(chart.vars())].concat()]
            }
            Err(_) => [vec!["fault".to_owned()], not_zero(chart.outputs())],
        };
        assert_eq!(actual.map(|words| words.join(" ")), [steps, values], "in row {}", index + 1);
    }
}

fn not_zero<S: Signals>(signals: &S) -> Vec<String> {
    let word = |(index, name): (usize, &&str)| match format!("{:?}", signals.signal(index)?).as_str() {
        "false" | "0" | "0ns" => None,
        "true" => Some(name.to_string()),
        value => Some(format!("{name}={value}")),
    };
    S::NAMES.iter().enumerate().filter_map(word).collect()
}
