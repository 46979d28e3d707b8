//! Reads an SVG back into boxes, strokes and labels, with none of the code that wrote it.

use roxmltree::{Document, Node};

pub type Point = (i32, i32);

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Bounds {
    pub fn around(points: &[Point]) -> Self {
        let (xs, ys) = (points.iter().map(|point| point.0), points.iter().map(|point| point.1));
        let [left, top, right, bottom] = [xs.clone().min(), ys.clone().min(), xs.max(), ys.max()].map(Option::unwrap);
        Self { left, top, right, bottom }
    }

    pub fn touches(self, other: Self) -> bool {
        self.left <= other.right && other.left <= self.right && self.top <= other.bottom && other.top <= self.bottom
    }

    /// Whether `other` reaches inside, and not only to the border.
    pub fn is_entered_by(self, other: Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }

    pub fn holds(self, other: Self) -> bool {
        self.left <= other.left && other.right <= self.right && self.top <= other.top && other.bottom <= self.bottom
    }

    pub fn has(self, point: Point) -> bool {
        self.holds(Self::around(&[point]))
    }

    pub fn middle(self) -> Point {
        ((self.left + self.right) / 2, (self.top + self.bottom) / 2)
    }
}

#[derive(Debug, PartialEq)]
pub enum Form {
    Rect,
    Stroke(Vec<Point>),
    Label(String),
}

#[derive(Debug)]
pub struct Element {
    pub form: Form,
    pub class: String,
    pub bounds: Bounds,
    pub group: Option<usize>,
}

impl Element {
    pub fn is(&self, class: &str) -> bool {
        self.class.split(' ').any(|own| own == class)
    }
}

#[derive(Debug)]
pub struct Group {
    pub class: String,
    /// The values of its `data-` attributes.
    pub data: Vec<usize>,
    pub labels: Vec<String>,
}

pub struct Drawing {
    pub page: Bounds,
    pub elements: Vec<Element>,
    pub groups: Vec<Group>,
}

impl Drawing {
    pub fn read(svg: &str) -> Self {
        let document = Document::parse(svg).expect("well-formed XML");
        let root = document.root_element();
        let page = Bounds { left: 0, top: 0, right: number(root, "width"), bottom: number(root, "height") };
        let mut drawing = Self { page, elements: Vec::new(), groups: Vec::new() };
        // The first two are the style sheet and the paper.
        root.children().skip(2).for_each(|node| drawing.add(node, None));
        drawing
    }

    pub fn labels(&self) -> Vec<&str> {
        self.elements
            .iter()
            .filter_map(|it| if let Form::Label(text) = &it.form { Some(text.as_str()) } else { None })
            .collect()
    }

    pub fn of_class<'a>(&'a self, class: &'a str) -> impl Iterator<Item = &'a Element> {
        self.elements.iter().filter(move |element| element.is(class))
    }

    fn add(&mut self, node: Node, group: Option<usize>) {
        let class = node.attribute("class").unwrap_or_default();
        let mut push = |form, bounds| self.elements.push(Element { form, class: class.into(), bounds, group });
        match node.tag_name().name() {
            "rect" => {
                let (x, y) = (number(node, "x"), number(node, "y"));
                push(Form::Rect, Bounds::around(&[(x, y), (x + number(node, "width"), y + number(node, "height"))]));
            }
            "path" => {
                for points in node.attribute("d").unwrap().split('M').skip(1).map(points) {
                    let bounds = Bounds::around(&points);
                    push(Form::Stroke(points), bounds);
                }
            }
            "text" if class == "step-time" => {
                assert_eq!(node.text(), None);
                push(Form::Label(String::new()), ink("59.9 s", class, number(node, "x") - 36, number(node, "y")));
            }
            "text" => {
                let text = node.text().unwrap();
                push(Form::Label(text.into()), ink(text, class, number(node, "x"), number(node, "y")));
                group.into_iter().for_each(|group| self.groups[group].labels.push(text.into()));
            }
            "g" => {
                let data =
                    node.attributes().filter(|it| it.name().starts_with("data-")).map(|it| it.value().parse().unwrap());
                self.groups.push(Group { class: class.into(), data: data.collect(), labels: Vec::new() });
                let group = Some(self.groups.len() - 1);
                node.children().for_each(|child| self.add(child, group));
            }
            other => panic!("unexpected <{other}>"),
        }
    }
}

fn number(node: Node, attribute: &str) -> i32 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

/// What a label covers in DejaVu Sans Mono, the widest of the named fonts, with CJK from a full-width one.
fn ink(text: &str, class: &str, x: i32, baseline: i32) -> Bounds {
    let sizes = [("small", 11.62), ("heading", 16.6), ("step-time", 9.96), ("", 13.28)];
    let (_, size) = sizes.into_iter().find(|(name, _)| class.contains(name)).unwrap();
    let ems: f64 = text.chars().map(|char| if char < '\u{3000}' { 1233.0 / 2048.0 } else { 1.0 }).sum();
    let pixels = |ems: f64| (ems * size).ceil() as i32;
    Bounds { left: x, top: baseline - pixels(0.8), right: x + pixels(ems), bottom: baseline + pixels(0.2) }
}

/// The corners of a subpath, given without its `M`.
fn points(subpath: &str) -> Vec<Point> {
    let numbers = subpath.split(char::is_alphabetic);
    let commands = ["M"].into_iter().chain(subpath.matches(char::is_alphabetic));
    let mut points: Vec<Point> = Vec::new();
    for (command, numbers) in commands.zip(numbers) {
        let numbers: Vec<i32> = numbers.split_whitespace().map(|number| number.parse().unwrap()).collect();
        let (x, y) = points.last().copied().unwrap_or_default();
        points.push(match (command, &numbers[..]) {
            ("M" | "l", [right, down]) => (x + right, y + down),
            ("h", [right]) => (x + right, y),
            ("v", [down]) => (x, y + down),
            ("z", []) => points[0],
            _ => panic!("unexpected path {subpath}"),
        });
    }
    points
}
