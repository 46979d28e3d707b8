//! Finds whatever is drawn over something else.

use super::drawing::{Bounds, Drawing, Element, Form, Point};

pub fn check(drawing: &Drawing) -> Result<(), String> {
    let mut elements: Vec<_> = drawing.elements.iter().collect();
    elements.sort_by_key(|element| element.bounds.top);
    for (at, &a) in elements.iter().enumerate() {
        if !drawing.page.holds(a.bounds) {
            return Err(format!("off the page: {a:?}"));
        }
        for &b in elements[at + 1..].iter().take_while(|b| b.bounds.top <= a.bounds.bottom) {
            if a.bounds.touches(b.bounds) && (clashes(a, b) || clashes(b, a)) {
                return Err(format!("overlap: {a:?} and {b:?}"));
            }
        }
    }
    Ok(())
}

/// For two elements whose bounds touch. Each pair of forms is judged in one of its two orders.
fn clashes(a: &Element, b: &Element) -> bool {
    let one_symbol = a.group.is_some() && a.group == b.group;
    match (&a.form, &b.form) {
        (Form::Rect, _) if a.is("frame") => b.is("frame") || !a.bounds.holds(b.bounds),
        (_, Form::Rect) if b.is("frame") => false,
        (Form::Rect, Form::Rect) => {
            a.bounds.is_entered_by(b.bounds) && !(one_symbol && (a.is("inner") || b.is("inner")))
        }
        (Form::Rect, Form::Label(_)) => !(one_symbol && a.bounds.holds(b.bounds)),
        (Form::Rect, Form::Stroke(_)) if a.is("bar") && b.is("link") => {
            b.bounds.left != b.bounds.right || b.bounds.left != a.bounds.middle().0
        }
        (Form::Rect, Form::Stroke(points)) => !one_symbol && enters(points, a.bounds),
        (Form::Label(_), Form::Label(_)) => a.bounds.is_entered_by(b.bounds),
        (Form::Label(_), Form::Stroke(points)) => enters(points, a.bounds),
        // Links may meet at a right angle, and whether they should is for the tracing to say.
        (Form::Stroke(_), Form::Stroke(_)) if a.is("link") && b.is("link") => {
            (a.bounds.left == a.bounds.right) == (b.bounds.left == b.bounds.right)
        }
        (Form::Stroke(points), Form::Stroke(other)) if a.is("link") => {
            let is_arrowhead = other.len() == 4 && !b.is("tip");
            let ends_there = points.iter().any(|&end| b.bounds.has(end)) && (b.is("sync") || is_arrowhead);
            !(ends_there || b.is("up") && a.bounds.left == a.bounds.right)
        }
        (Form::Stroke(_), Form::Stroke(_)) => (a.is("sync") || a.is("up")) && !b.is("link"),
        _ => false,
    }
}

fn enters(points: &[Point], bounds: Bounds) -> bool {
    points.windows(2).any(|pair| {
        let [(x, y), (to_x, to_y)] = [pair[0], pair[1]];
        if x == to_x || y == to_y {
            return bounds.is_entered_by(Bounds::around(pair));
        }
        (0..=16).any(|at| bounds.is_entered_by(Bounds::around(&[(x + (to_x - x) * at / 16, y + (to_y - y) * at / 16)])))
    })
}
