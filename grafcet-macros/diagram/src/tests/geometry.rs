//! Whatever the chart, the drawing shows all of it and nothing is in the way.

use grafcet_frontend::model::{ActionKind, Chart, End};

use super::drawing::{Bounds, Drawing};
use super::random::Writer;
use super::svg;
use super::{chart, overlaps, tracing};

fn check(chart: &Chart, drawing: &Drawing) -> Result<(), String> {
    overlaps::check(drawing)?;
    has_every_symbol(chart, drawing)?;
    let traced = tracing::trace(drawing)?;
    // In its frame, a step of an instance goes without the instance's name.
    let name = |&end: &End| chart.end_name(end).written().rsplit('.').next().unwrap().to_owned();
    let names = |ends: &Vec<End>| ends.iter().map(name).collect();
    match chart.transitions.iter().enumerate().find(|(index, it)| traced[index] != [&it.from, &it.to].map(names)) {
        Some((index, transition)) => Err(format!("{} is drawn as {:?}", chart.link_text(transition), traced[&index])),
        None => Ok(()),
    }
}

fn has_every_symbol(chart: &Chart, drawing: &Drawing) -> Result<(), String> {
    let mut expected: Vec<_> = (0..chart.transitions.len()).map(|index| ("transition", vec![index])).collect();
    expected.extend(chart.macros.iter().map(|it| ("macro-step", vec![it.steps.start, it.steps.end])));
    for (index, step) in chart.steps.iter().enumerate() {
        expected.push(("step", vec![index]));
        for (position, action) in step.actions.iter().enumerate() {
            let class = if matches!(action.kind, ActionKind::Force { .. }) { "action force" } else { "action" };
            expected.push((class, vec![index, position]));
        }
    }
    let groups = drawing.of_class("shape").map(|shape| &drawing.groups[shape.group.unwrap()]);
    let mut drawn: Vec<_> = groups.map(|group| (group.class.as_str(), group.data.clone())).collect();
    expected.sort();
    drawn.sort();
    let counts = ["step-time", "frame"].map(|class| drawing.of_class(class).count());
    let complete = drawn == expected && counts == [chart.steps.len(), chart.partials.len() + chart.macros.len()];
    if complete { Ok(()) } else { Err(format!("drawn are {drawn:?}, with {counts:?} times and frames")) }
}

pub fn checked(source: &str) -> Drawing {
    let chart = chart(source);
    let drawing = Drawing::read(&svg(&chart));
    check(&chart, &drawing).unwrap_or_else(|fault| panic!("{fault}\nin {source}"));
    drawing
}

fn references(drawing: &Drawing) -> Vec<String> {
    drawing.groups.iter().filter(|group| group.class == "reference").map(|group| group.labels.join(" ")).collect()
}

/// A chart of the steps `1..=steps`, with links such as `1>2,3`.
fn linked(steps: usize, links: &str) -> String {
    let steps: String = (2..=steps).map(|step| format!("step {step}; ")).collect();
    let links: String = links.split_whitespace().map(|link| link.replace('>', " -> ") + " when a; ").collect();
    format!("chart C {{ input a; initial step 1; {steps} {links} }}")
}

fn ring(steps: usize) -> String {
    (1..=steps).map(|step| format!("{step}>{} ", step % steps + 1)).collect()
}

#[test]
fn structured_charts_need_no_references() {
    for seed in 0..60 {
        let source = Writer::structured(seed, 0);
        assert_eq!(references(&checked(&source)), [""; 0], "{source}");
    }
}

#[test]
fn structured_charts_with_jumps() {
    (0..100).for_each(|seed| drop(checked(&Writer::structured(seed, 1 + seed as usize % 6))));
}

#[test]
fn tangled_charts() {
    (0..200).for_each(|seed| drop(checked(&Writer::tangled(seed as u64, 1 + seed % 17, seed % 29))));
}

#[test]
fn tangles_too_large_to_search() {
    (0..3).for_each(|seed| drop(checked(&Writer::tangled(seed, 120, 200))));
}

#[test]
fn textbook_structures_have_neither_references_nor_crossings() {
    let structures = [
        (1, "1>1"),
        (4, "1>2 2>3 3>4 4>1 1>4"),
        (4, "1>2 2>3 3>4 4>1 1>3 2>4"),
        (4, "1>2 2>3 3>4 4>1 3>2 4>2"),
        (3, "1>2 2>3 2>1 3>2"),
        (4, "1>2 2>3 3>4 4>1 2>1 3>1"),
        (5, "1>2 2>3 3>4 4>1 1>5 5>1"),
        (5, "1>2 2>3 3>4 4>1 3>5 5>2"),
        (4, "1>2 2>3 3>4 4>1 1>3 3>3"),
        (5, "1>2,3 2>4 3>5 4,5>1 5>3"),
        (3, "source>1 1>2 source>2 2>3 3>sink 2>sink"),
    ];
    for (steps, links) in structures {
        let drawing = checked(&linked(steps, links));
        assert_eq!(references(&drawing), [""; 0], "{links}");
        let lines: Vec<_> = drawing.of_class("link").map(|line| line.bounds).collect();
        assert!(!lines.iter().any(|a| lines.iter().any(|b| a.top == b.top && a.right + 10 == b.left)), "{links}");
        let passes = |a: &Bounds, b: &Bounds| a.left < b.left && b.left < a.right && b.top < a.top && a.top < b.bottom;
        assert!(!lines.iter().any(|a| lines.iter().any(|b| passes(a, b))), "{links}");
    }
}

#[test]
fn long_jumps_become_references() {
    assert_eq!(references(&checked(&linked(17, &ring(17)))), [""; 0]);
    assert_eq!(references(&checked(&linked(18, &ring(18)))), ["to 1", "from 18"]);
}

#[test]
fn odd_charts() {
    checked("chart Empty {}");
    checked("chart C { partial G {} macro M {} step 1; }");
    checked(&linked(3, "1,1>2,2 1,2,3>1,2,3 3>3 3>3 2,3>sink source>1,2,3"));
    checked(&format!(
        "chart C {{ initial step {0} encloses G; partial G {{ linked step 1; }} {0} -> {0} when true; }}",
        "W".repeat(300)
    ));
    checked(&format!("chart C {{ input a; initial step 1; 1 -> 1 when {}a; }}", "!".repeat(30)));
    checked(&format!("chart C {{ input a; initial step 1; 1 -> 1 when a{}; }}", " && a".repeat(300)));
    let all_to_all: String = (0..64).map(|pair| format!("{}>{} ", pair / 8 + 1, pair % 8 + 1)).collect();
    checked(&linked(8, &all_to_all));
}

#[test]
fn the_largest_charts_are_drawn_whole_and_compactly() {
    const STEPS: usize = 4096;
    let each = |link: fn(usize) -> String| (2..=STEPS).map(link).collect::<String>();
    let others = each(|step| format!(",{step}"));
    let shapes = [
        ring(STEPS),
        format!("1>{0} {0}>1", &others[1..]),
        each(|step| format!("1>{step} {step}>{} ", step * 61 % STEPS + 1)),
        each(|step| format!("{}>{step} {step}>{} ", step / 2, step / 2)),
        String::new(),
    ];
    for links in shapes {
        let chart = chart(&linked(STEPS, &links));
        let svg = svg(&chart);
        has_every_symbol(&chart, &Drawing::read(&svg)).unwrap();
        assert!(svg.len() < 350 * (STEPS + chart.transitions.len()), "{} bytes", svg.len());
    }
}

#[test]
fn a_chart_is_always_drawn_the_same() {
    let source = Writer::tangled(1, 20, 30);
    assert_eq!(svg(&chart(&source)), svg(&chart(&source)));
}

#[test]
fn the_checks_notice_a_spoilt_drawing() {
    let chart = chart(&linked(2, &ring(2)));
    let svg = svg(&chart);
    let spoilt = |from: &str, to: &str| check(&chart, &Drawing::read(&svg.replacen(from, to, 1))).unwrap_err();
    assert!(spoilt(">1<", ">1000000<").starts_with("overlap"));
    assert!(spoilt(r#"class="link" d=""#, r#"class="link" d="M20 20h20"#).starts_with("overlap"));
    assert!(spoilt(r#"class="link" d=""#, r#"class="link" d="M2 2l3 3"#).starts_with("neither upright nor level"));
    assert!(spoilt(r#"class="up" d=""#, r#"class="up" d="" old=""#).contains("arrow"));
    assert!(spoilt(">2<", ">3<").contains("is drawn as"));
    assert!(spoilt(r#"data-step="1""#, r#"data-step="0""#).starts_with("drawn are"));
}
