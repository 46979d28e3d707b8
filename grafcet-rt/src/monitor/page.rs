//! The one page, with its style, its script and the chart inside it.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::model::{initial_values, micros, traced_steps};
use crate::Chart;
use crate::inspect::Signals;
use crate::scan::trace::LISTED_CLEARINGS;
use crate::value::Value;

fn declared<S: Signals>(group: &str) -> impl Iterator<Item = (&str, &str, &str)> {
    S::NAMES.iter().zip(S::DOCS).map(move |(&name, &doc)| (group, name, doc))
}

pub(super) fn render<C: Chart>(id: &str, period: Duration, simulated: bool) -> String {
    let declared =
        declared::<C::Inputs>("inputs").chain(declared::<C::Outputs>("outputs")).chain(declared::<C::Vars>("vars"));
    let signals = declared.zip(initial_values::<C>()).map(|((group, name, doc), value)| {
        let kind = match value {
            Value::Bool(_) => "bool",
            Value::Integer(_) | Value::F32(_) | Value::F64(_) => "number",
            Value::Time(_) => "time",
            Value::Other(_) => "other",
        };
        json!({ "group": group, "name": name, "doc": doc, "kind": kind })
    });
    let chart = json!({
        "id": id,
        "name": C::NAME,
        "simulated": simulated,
        "period": micros(period),
        "signals": signals.collect::<Json>(),
        "tracedSteps": C::STEPS[..traced_steps::<C>()],
        "transitions": C::TRANSITIONS,
        "listedClearings": LISTED_CLEARINGS,
        "svg": C::SVG,
    });
    format!(
        include_str!("page/page.html"),
        style = include_str!("page/page.css"),
        // No `<` is left to end the script element.
        chart = chart.to_string().replace('<', "\\u003c"),
        script = concat!(
            include_str!("page/shared.js"),
            include_str!("page/diagram.js"),
            include_str!("page/signals.js"),
            include_str!("page/timing.js"),
            include_str!("page/main.js"),
        ),
    )
}
