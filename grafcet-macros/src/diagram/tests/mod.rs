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
    drawing::Drawing::read(&super::svg(&chart(source)))
}
