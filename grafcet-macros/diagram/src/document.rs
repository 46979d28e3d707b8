//! Writes a figure as an SVG document.
//!
//! The document is one line with no `id`, so Markdown leaves it alone and several can share a page.

use std::fmt::{Result, Write};

use super::figure::{Figure, Mark, Point};
use super::text::printable;

/// A cell of these fonts is at most 0.6021 em wide, which gives the sizes for cells of 8, 7 and 10 pixels.
/// Each colour is given twice, for renderers that have no `var()`.
const STYLE: &str = concat!(
    ".grafcet{color:#000;color:var(--grafcet-ink,#000);fill:#fff;fill:var(--grafcet-paper,#fff);",
    "font-family:'DejaVu Sans Mono',Menlo,'Liberation Mono','Courier New',monospace;font-size:13.28px}",
    ".grafcet rect,.grafcet path{stroke:currentColor;stroke-width:1.2}",
    ".grafcet path,.grafcet .inner{fill:none}",
    ".grafcet text,.grafcet .bar,.grafcet .up,.grafcet .tip{fill:currentColor}",
    ".grafcet .paper{stroke:none}",
    ".grafcet .frame{fill:none;stroke-width:.7}",
    ".grafcet .not{stroke-width:1}",
    ".grafcet .link,.grafcet .sync{stroke-linecap:square}",
    ".grafcet .bold{font-weight:700}",
    ".grafcet .small{font-size:11.62px}",
    ".grafcet .heading{font-size:16.6px}",
    ".grafcet .note{font-style:italic;opacity:.75}",
    ".grafcet .step-time{font-size:9.96px;text-anchor:end}",
);

const MARGIN: i32 = 16;

pub fn write(page: &Figure, title: &str) -> String {
    let mut svg = String::new();
    // Writing to a string cannot fail.
    let _ = document(&mut svg, page, title);
    svg
}

fn document(svg: &mut String, page: &Figure, title: &str) -> Result {
    let area = page.bounds.grown(MARGIN);
    let (width, height) = (area.width(), area.height());
    write!(svg, r#"<svg xmlns="http://www.w3.org/2000/svg" class="grafcet" width="{width}" height="{height}" "#)?;
    write!(svg, r#"viewBox="0 0 {width} {height}" role="img" aria-label="GRAFCET chart "#)?;
    escape(svg, title);
    write!(svg, r#""><style>{STYLE}</style><rect class="paper" width="{width}" height="{height}"/>"#)?;
    marks(svg, &page.marks, (-area.left, -area.top))?;
    svg.write_str("</svg>")
}

fn marks(svg: &mut String, list: &[Mark], (dx, dy): Point) -> Result {
    for mark in list {
        match mark {
            Mark::Rect { class, area } => {
                let (x, y, width, height) = (area.left + dx, area.top + dy, area.width(), area.height());
                open(svg, "rect", class)?;
                write!(svg, r#" x="{x}" y="{y}" width="{width}" height="{height}"/>"#)?;
            }
            Mark::Path { class, strokes } => {
                open(svg, "path", class)?;
                svg.push_str(" d=\"");
                strokes.iter().try_for_each(|points| stroke(svg, points, (dx, dy)))?;
                svg.push_str("\"/>");
            }
            Mark::Text { class, baseline: (x, y), string } => {
                open(svg, "text", class)?;
                write!(svg, r#" x="{}" y="{}">"#, x + dx, y + dy)?;
                escape(svg, string);
                svg.push_str("</text>");
            }
            Mark::Group { attributes, marks: inner } => {
                write!(svg, "<g {attributes}>")?;
                marks(svg, inner, (dx, dy))?;
                svg.push_str("</g>");
            }
            Mark::Moved { by: (x, y), marks: inner } => marks(svg, inner, (x + dx, y + dy))?,
        }
    }
    Ok(())
}

fn open(svg: &mut String, tag: &str, class: &str) -> Result {
    if class.is_empty() { write!(svg, "<{tag}") } else { write!(svg, r#"<{tag} class="{class}""#) }
}

fn stroke(svg: &mut String, points: &[Point], (dx, dy): Point) -> Result {
    let Some(&(x, y)) = points.first() else { return Ok(()) };
    write!(svg, "M{} {}", x + dx, y + dy)?;
    points.windows(2).try_for_each(|pair| match (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1) {
        _ if pair[1] == (x, y) => svg.write_char('z'),
        (right, 0) => write!(svg, "h{right}"),
        (0, down) => write!(svg, "v{down}"),
        (right, down) => write!(svg, "l{right} {down}"),
    })
}

fn escape(svg: &mut String, text: &str) {
    for char in text.chars() {
        match char {
            '&' => svg.push_str("&amp;"),
            '<' => svg.push_str("&lt;"),
            '>' => svg.push_str("&gt;"),
            '"' => svg.push_str("&quot;"),
            _ => svg.push(printable(char)),
        }
    }
}
