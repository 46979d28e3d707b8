//! Well-typed Rust from the files in templates/, whose lines have these holes:
//!
//! | Hole | Becomes |
//! |---|---|
//! | `$u8`, `$Row` | an expression of that type of types.rs |
//! | `$T`, `$U`, `$F` | one of the template's own type, of some integer type, or of some float type |
//! | `$=u8`, `$=T` | a literal of such a type |
//! | `#T` | the name of the template's own type |
//! | `$lit`, `$positive` | a small integer with no suffix |
//! | `$index` | a `usize` below 3 |
//! | `$statement` | a block |
//! | `$$` | `$` |

use std::collections::HashMap;
use std::sync::LazyLock;

use fastrand::Rng;

use crate::types::{TYPES, Type};

pub struct Template {
    /// `statement`, a type's hole, or a class of types.
    pub class: &'static str,
    /// Empty, `panics` or `hostile`. Of an item, where it stands.
    pub mark: &'static str,
    pub text: &'static str,
}

pub static TEMPLATES: LazyLock<Vec<Template>> = LazyLock::new(|| {
    let mut templates = Vec::new();
    for file in [include_str!("templates/expressions.txt"), include_str!("templates/statements.txt")] {
        for section in sections(file) {
            templates.extend(section.text.lines().map(|text| Template { text, ..section }));
        }
    }
    Rng::with_seed(0).shuffle(&mut templates);
    templates
});

pub static ITEMS: LazyLock<Vec<Template>> = LazyLock::new(|| sections(include_str!("templates/items.txt")));

fn sections(file: &'static str) -> Vec<Template> {
    let mut sections = Vec::new();
    for section in file.split("\n\n[").skip(1) {
        let (heading, text) = section.split_once("]\n").expect("a heading is closed");
        let (class, mark) = heading.split_once(' ').unwrap_or((heading, ""));
        sections.push(Template { class, mark, text });
    }
    sections
}

pub fn mentions(code: &str, word: &str) -> bool {
    let is_of_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    code.match_indices(word)
        .any(|(at, _)| !code[..at].ends_with(is_of_word) && !code[at + word.len()..].starts_with(is_of_word))
}

pub struct Writer {
    pub rng: Rng,
    /// The marks of the templates that may fill a hole.
    pub marks: Vec<&'static str>,
    pub reads_variables: bool,
    /// By type.
    last_leaves: HashMap<&'static str, &'static str>,
}

impl Writer {
    pub fn new(seed: u64) -> Writer {
        Writer { rng: Rng::with_seed(seed), marks: Vec::new(), reads_variables: false, last_leaves: HashMap::new() }
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn some_type(&mut self, class: &str) -> &'static Type {
        self.pick(&Vec::from_iter(TYPES.iter().filter(|ty| ty.is(class))))
    }

    /// Fills the holes of `template`, with templates to `depth` more levels.
    pub fn fill(&mut self, template: &str, own: &'static Type, depth: usize) -> String {
        let (integer, float) = (self.some_type("int"), self.some_type("float"));
        let template = template.replace("#T", own.name);
        let (mut code, mut rest) = (String::new(), &*template);
        while let Some((before, after)) = rest.split_once('$') {
            code += before;
            if let Some(after) = after.strip_prefix('$') {
                (code, rest) = (code + "$", after);
                continue;
            }
            let (is_literal, after) = (after.starts_with('='), after.trim_start_matches('='));
            let hole;
            (hole, rest) = after.split_at(after.find(|it: char| !it.is_alphanumeric()).unwrap_or(after.len()));
            code += &match hole {
                "lit" => self.rng.u8(0..6).to_string(),
                "positive" => self.rng.u8(1..6).to_string(),
                "index" if self.rng.u8(..3) == 0 => format!("{}_usize", self.rng.u8(..3)),
                "index" => format!("({} as usize % 3)", self.expression(Type::of_hole("u8"), depth)),
                "statement" => format!("{{ {} }}", self.statement(depth)),
                _ => {
                    let ty = match hole {
                        "T" => own,
                        "U" => integer,
                        "F" => float,
                        _ => Type::of_hole(hole),
                    };
                    if is_literal { self.pick(ty.literals).into() } else { self.expression(ty, depth) }
                }
            };
        }
        code + rest
    }

    fn template(&mut self, fits: impl Fn(&str) -> bool) -> &'static str {
        let fitting = TEMPLATES.iter().filter(|it| fits(it.class) && self.marks.contains(&it.mark));
        let fitting: Vec<_> = fitting.map(|template| template.text).collect();
        self.pick(&fitting)
    }

    pub fn expression(&mut self, ty: &'static Type, depth: usize) -> String {
        if depth > 0 && self.rng.u8(..3) == 0 {
            let template = self.template(|class| ty.is(class));
            return format!("({})", self.fill(template, ty, depth - 1));
        }
        // Two holes with one value would hide which of them was read.
        loop {
            let leaves = match self.rng.u8(..12) {
                0 => ty.literals,
                1..5 if self.reads_variables && !ty.variables.is_empty() => ty.variables,
                1..11 if !ty.inputs.is_empty() => ty.inputs,
                _ => ty.others,
            };
            let leaf = self.pick(leaves);
            if self.last_leaves.insert(ty.hole, leaf) != Some(leaf) {
                return leaf.into();
            }
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        let template = match depth {
            0 => self.pick(&["n = n.wrapping_add($u8);", "m ^= $u8;", "flag = !flag;", "row[$index] = $u8;"]),
            _ => self.template(|class| class == "statement"),
        };
        self.fill(template, Type::of_hole("u8"), depth.saturating_sub(1))
    }
}
