mod drawing;
mod geometry;
mod manual;
mod overlaps;
mod random;
mod tracing;
mod wording;

use grafcet_frontend::model;

fn chart(source: &str) -> model::Chart {
    grafcet_frontend::testing::model_of(source).0
}

fn draw(source: &str) -> drawing::Drawing {
    drawing::Drawing::read(&svg(&chart(source)))
}

/// With no rule marked.
fn svg(chart: &grafcet_frontend::model::Chart) -> String {
    super::svg(chart, &[])
}

/// With each rule marked as the checks find it.
fn marked_svg(source: &str) -> String {
    let chart = chart(source);
    let proofs = grafcet_analysis::analyse(&grafcet_frontend::lower::lower(&chart), &mut Default::default());
    super::svg(&chart, &proofs.marks(true))
}
