mod drawing;
mod geometry;
mod manual;
mod overlaps;
mod random;
mod tracing;
mod wording;

use crate::model;

fn chart(source: &str) -> model::Chart {
    crate::tests::model_of(source).0
}

fn draw(source: &str) -> drawing::Drawing {
    drawing::Drawing::read(&svg(&chart(source)))
}

/// With no rule marked.
fn svg(chart: &crate::model::Chart) -> String {
    super::svg(chart, &[])
}

/// With each rule marked as the checks find it.
fn marked_svg(source: &str) -> String {
    let chart = chart(source);
    let proofs = crate::analysis::analyse(&crate::lower::lower(&chart), &mut Default::default());
    super::svg(&chart, &proofs.marks(true))
}
