mod drawing;
mod geometry;
mod manual;
mod overlaps;
mod random;
mod tracing;
mod wording;

use crate::diagnostic::Report;
use crate::{model, syntax};

fn chart(source: &str) -> model::Chart {
    let mut charts = syntax::parse(source.parse().unwrap(), &mut Report::default());
    model::build(charts.remove(0)).0
}

fn draw(source: &str) -> drawing::Drawing {
    drawing::Drawing::read(&super::svg(&chart(source)))
}
