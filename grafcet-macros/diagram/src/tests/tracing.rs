//! Follows the links of a drawing as a reader would, to learn which steps each transition joins.

use std::collections::{BTreeMap, BTreeSet};

use super::drawing::{Bounds, Drawing, Form, Point};

/// The names of the steps before and after a transition.
pub type Ends = [BTreeSet<String>; 2];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Terminal {
    Step(String),
    Transition(usize),
    DoubleBar(usize),
    /// The names that a reference gives.
    Reference(Vec<String>),
}

/// Where a link starts and where it ends.
type Link = [Terminal; 2];

/// The ends of each transition, by its index.
pub fn trace(drawing: &Drawing) -> Result<BTreeMap<usize, Ends>, String> {
    let links = links(drawing)?;
    let neighbours = |of: &Terminal, side: usize| -> Vec<&Terminal> {
        links.iter().filter(|link| link[1 - side] == *of).map(|link| &link[side]).collect()
    };
    let mut transitions = BTreeMap::new();
    for group in drawing.groups.iter().filter(|group| group.class == "transition") {
        let index = group.data[0];
        let designation = format!("(t{})", index + 1);
        let mut ends = Ends::default();
        for side in [0, 1] {
            let terminals = match neighbours(&Terminal::Transition(index), side)[..] {
                [bar @ Terminal::DoubleBar(_)] if neighbours(bar, side).len() > 1 => neighbours(bar, side),
                [one] => vec![one],
                [] => Vec::new(),
                _ => return Err(format!("transition {index} branches without a double bar")),
            };
            for terminal in terminals {
                let name = match terminal {
                    Terminal::Step(name) => name,
                    Terminal::Reference(names) if names.len() == 1 => {
                        let is_designated = group.labels.iter().any(|label| label.starts_with(&designation));
                        let known_as = |name: &String| {
                            *name == designation && is_designated
                                || side == 1 && ends[0].len() == 1 && ends[0].contains(name)
                        };
                        let back = neighbours(&Terminal::Step(names[0].clone()), 1 - side);
                        if !back.iter().any(|it| matches!(it, Terminal::Reference(names) if names.iter().any(known_as)))
                        {
                            return Err(format!("the reference of transition {index} to {names:?} has no other end"));
                        }
                        &names[0]
                    }
                    _ => return Err(format!("transition {index} is linked to {terminal:?}")),
                };
                ends[side].insert(name.clone());
            }
        }
        if transitions.insert(index, ends).is_some() {
            return Err(format!("transition {index} is drawn twice"));
        }
    }
    Ok(transitions)
}

/// Walks each connected set of lines, and checks its arrows on the way.
fn links(drawing: &Drawing) -> Result<Vec<Link>, String> {
    let mut adjacent = junctions(drawing)?;
    let terminals = terminals(drawing);
    let mut arrows: BTreeSet<_> = drawing.of_class("up").map(|arrow| arrow.bounds.middle()).collect();
    let mut links = Vec::new();
    while let Some(&start) = adjacent.keys().next() {
        let mut ends = [Vec::new(), Vec::new()];
        let mut points: Vec<_> = walk(&adjacent, start)?.into_iter().map(|(_, to)| to).collect();
        points.push(start);
        for &point in points.iter().filter(|point| adjacent[point].len() == 1) {
            let found = terminals.iter().find(|(bounds, ..)| bounds.has(point));
            let (_, side, terminal) = found.ok_or(format!("a link ends in the open at {point:?}"))?;
            ends[*side].push((point, terminal));
        }
        let root_side = match ends.each_ref().map(Vec::len) {
            [1, (1..)] => 0,
            [(1..), 1] => 1,
            _ => return Err(format!("one line joins {ends:?}")),
        };
        for (near, far) in walk(&adjacent, ends[root_side][0].0)? {
            let rises = if root_side == 0 { far.1 < near.1 } else { far.1 > near.1 };
            let arrow = arrows.iter().copied().find(|&arrow| Bounds::around(&[near, far]).has(arrow));
            if rises != arrow.is_some_and(|arrow| arrows.remove(&arrow)) {
                return Err(format!("the link between {near:?} and {far:?} has an arrow too many or too few"));
            }
        }
        links.extend(ends[0].iter().flat_map(|from| ends[1].iter().map(|to| [from.1.clone(), to.1.clone()])));
        points.iter().for_each(|point| drop(adjacent.remove(point)));
    }
    if arrows.is_empty() { Ok(links) } else { Err(format!("stray arrows at {arrows:?}")) }
}

/// The pieces of line that can be reached from `start`, each with its nearer end first.
fn walk(adjacent: &BTreeMap<Point, Vec<Point>>, start: Point) -> Result<Vec<(Point, Point)>, String> {
    let (mut pieces, mut pending, mut seen) = (Vec::new(), vec![(start, start)], BTreeSet::new());
    while let Some((before, point)) = pending.pop() {
        if !seen.insert(point) {
            return Err(format!("links run in a circle through {point:?}"));
        }
        let onward = adjacent[&point].iter().filter(|&&next| next != before).map(|&next| (point, next));
        pending.extend(onward.clone());
        pieces.extend(onward);
    }
    Ok(pieces)
}

/// The ends and junctions of the links, each with its neighbours. A transition's bar cuts its link in two.
fn junctions(drawing: &Drawing) -> Result<BTreeMap<Point, Vec<Point>>, String> {
    let lines: Vec<_> = drawing.of_class("link").collect();
    if let Some(line) =
        lines.iter().find(|it| (it.bounds.left == it.bounds.right) == (it.bounds.top == it.bounds.bottom))
    {
        return Err(format!("neither upright nor level: {line:?}"));
    }
    let (upright, level): (Vec<_>, Vec<_>) = lines.iter().map(|line| line.bounds).partition(|it| it.left == it.right);
    let bars: Vec<_> = drawing.of_class("bar").map(|bar| bar.bounds).collect();
    let mut pieces = Vec::new();
    for line in upright.iter().chain(&level) {
        let mut points = BTreeSet::from([(line.left, line.top), (line.right, line.bottom)]);
        let across = if line.left == line.right { &level } else { &upright };
        points.extend(
            across.iter().filter(|it| it.touches(*line)).map(|it| (it.left.max(line.left), it.top.max(line.top))),
        );
        let cuts = bars
            .iter()
            .filter(|bar| bar.touches(*line))
            .flat_map(|bar| [(line.left, bar.top), (line.left, bar.bottom)]);
        points.extend(cuts.filter(|&point| line.has(point)));
        pieces.extend(points.iter().zip(points.iter().skip(1)).map(|(&a, &b)| [a, b]));
    }
    pieces.retain(|piece| !bars.iter().any(|bar| bar.holds(Bounds::around(piece))));
    // The eye carries a line across a small gap with another line in it.
    for line in &level {
        let gap = [(line.right, line.top), (line.right + 10, line.top)];
        let goes_on = level.iter().any(|next| (next.left, next.top) == gap[1]);
        pieces.extend((goes_on && upright.iter().any(|it| it.has(Bounds::around(&gap).middle()))).then_some(gap));
    }
    let mut adjacent = BTreeMap::<_, Vec<_>>::new();
    for [a, b] in pieces {
        adjacent.entry(a).or_default().push(b);
        adjacent.entry(b).or_default().push(a);
    }
    Ok(adjacent)
}

/// Where a link may start (0) or end (1), and at what.
fn terminals(drawing: &Drawing) -> Vec<(Bounds, usize, Terminal)> {
    let mut terminals = Vec::new();
    for (at, line) in drawing.of_class("sync").enumerate() {
        terminals.push((line.bounds, 1 - at % 2, Terminal::DoubleBar(at / 2)));
    }
    for element in &drawing.elements {
        let Some(group) = element.group.map(|group| &drawing.groups[group]) else { continue };
        let terminal = match (group.class.as_str(), &element.form) {
            ("step" | "macro-step", Form::Rect) if element.is("shape") => {
                Terminal::Step(group.labels.concat().replace('*', ""))
            }
            ("transition", Form::Rect) if element.is("shape") => Terminal::Transition(group.data[0]),
            ("reference", Form::Stroke(_)) if !element.is("link") => {
                let label = group.labels.concat().replace(' ', "");
                let (side, names) = label.strip_prefix("from").map_or((1, &label[2..]), |names| (0, names));
                terminals.push((element.bounds, side, Terminal::Reference(names.split(',').map(Into::into).collect())));
                continue;
            }
            _ => continue,
        };
        let port = |y| Bounds::around(&[(element.bounds.middle().0, y)]);
        terminals.extend([(port(element.bounds.bottom), 0, terminal.clone()), (port(element.bounds.top), 1, terminal)]);
    }
    terminals
}
