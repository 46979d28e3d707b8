//! Text that knows its width, where it may be wrapped, and which parts of it are overlined.
//!
//! The diagram is set in a monospaced font, so widths are counted in cells and need no font file.

/// The cost of a line break in the middle of a word.
const MID_WORD: u8 = u8::MAX;
/// The cost of a line break at an ordinary space. Breaks at operators are cheaper.
const AT_SPACE: u8 = 100;
/// The cost of a line break between the words of `snake_case` or `CamelCase`.
const IN_NAME: u8 = 200;

#[derive(Clone, Copy)]
struct Glyph {
    char: char,
    /// One bit for each height at which a bar runs over it.
    bars: u8,
    /// The cost of a line break before it.
    break_cost: u8,
}

#[derive(Clone, Default)]
pub struct Text(Vec<Glyph>);

/// A bar over the cells `start..end`. Height 0 is the lowest.
pub struct Overline {
    pub start: i32,
    pub end: i32,
    pub height: i32,
}

impl From<&str> for Text {
    fn from(string: &str) -> Self {
        let mut text = Self::default();
        text.push(string);
        text
    }
}

impl Text {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn push(&mut self, string: &str) {
        for char in string.chars() {
            let char = printable(char);
            let before = self.0.last().map_or(' ', |glyph| glyph.char);
            let break_cost = match (before, char) {
                // SVG shows a run of spaces as one.
                (' ', ' ') => continue,
                (_, ' ') => AT_SPACE,
                ('_', _) => IN_NAME,
                _ if char.is_uppercase() && before.is_lowercase() => IN_NAME,
                _ => MID_WORD,
            };
            self.0.push(Glyph { char, bars: 0, break_cost });
        }
    }

    pub fn prefix(&mut self, string: &str) {
        self.0.splice(..0, Self::from(string).0);
    }

    /// Adds an operator between spaces. Lines break before the least deeply nested one.
    pub fn push_operator(&mut self, operator: &str, depth: u8) {
        self.0.push(Glyph { char: ' ', bars: 0, break_cost: depth.min(AT_SPACE) });
        self.push(operator);
        self.0.push(Glyph { char: ' ', bars: 0, break_cost: AT_SPACE + 1 });
    }

    /// Negates all that was pushed since the text had the length `start`.
    pub fn negate_from(&mut self, start: usize) {
        let below = self.0[start..].iter().fold(0, |bars, glyph| bars | glyph.bars);
        if below.leading_zeros() == 0 {
            self.0.splice(start..start, Self::from("¬(").0);
            self.push(")");
        } else {
            let bar = 1 << (u8::BITS - below.leading_zeros());
            for glyph in &mut self.0[start..] {
                glyph.bars |= bar;
            }
        }
    }

    /// An upper bound of the width, in cells.
    pub fn cells(&self) -> i32 {
        self.0.iter().map(|glyph| cells(glyph.char)).sum()
    }

    /// Splits the text into lines of at most `limit` cells, at the cheapest breaks.
    pub fn wrap(&self, limit: i32) -> Vec<Text> {
        let mut lines = Vec::new();
        let mut rest = trim(&self.0);
        while !rest.is_empty() {
            let (line, tail) = rest.split_at(line_end(rest, limit));
            lines.push(Text(trim(line).to_vec()));
            rest = trim(tail);
        }
        lines
    }

    /// The width of the longest piece that can only be wrapped in the middle of a word.
    pub fn longest_word(&self) -> i32 {
        let words = self.0.chunk_by(|_, next| next.break_cost == MID_WORD);
        words.map(|word| word.iter().map(|glyph| cells(glyph.char)).sum()).max().unwrap_or(0)
    }

    /// The strings to write, each with the cell at which it starts.
    pub fn runs(&self) -> Vec<(i32, String)> {
        // Where the widths are only bounds, each overlined part is placed on its own to stay under its bar.
        let exact = self.cells() as usize == self.0.len();
        let mut start = 0;
        let mut runs = Vec::new();
        for run in self.0.chunk_by(|a, b| exact || a.bars == b.bars) {
            if !trim(run).is_empty() {
                runs.push((start + i32::from(run[0].char == ' '), trim(run).iter().map(|glyph| glyph.char).collect()));
            }
            start += run.iter().map(|glyph| cells(glyph.char)).sum::<i32>();
        }
        runs
    }

    pub fn overlines(&self) -> Vec<Overline> {
        let mut overlines = Vec::new();
        let all = self.0.iter().fold(0, |bars, glyph| bars | glyph.bars);
        for height in 0..(u8::BITS - all.leading_zeros()) as i32 {
            let barred = |glyph: &Glyph| glyph.bars >> height & 1 == 1;
            let mut start = 0;
            for run in self.0.chunk_by(|a, b| barred(a) == barred(b)) {
                let end = start + run.iter().map(|glyph| cells(glyph.char)).sum::<i32>();
                if barred(&run[0]) {
                    overlines.push(Overline { start, end, height });
                }
                start = end;
            }
        }
        overlines
    }
}

/// How many glyphs go on the first line: at least one.
fn line_end(glyphs: &[Glyph], limit: i32) -> usize {
    let mut width = cells(glyphs[0].char);
    let mut best = (1, MID_WORD);
    for (at, glyph) in glyphs.iter().enumerate().skip(1) {
        // A cheap break is not worth a nearly empty line.
        let cost = if width * 4 < limit { glyph.break_cost.max(AT_SPACE) } else { glyph.break_cost };
        if cost <= best.1 {
            best = (at, cost);
        }
        width += cells(glyph.char);
        if width > limit {
            return best.0;
        }
    }
    glyphs.len()
}

fn trim(mut glyphs: &[Glyph]) -> &[Glyph] {
    while let [Glyph { char: ' ', .. }, rest @ ..] | [rest @ .., Glyph { char: ' ', .. }] = glyphs {
        glyphs = rest;
    }
    glyphs
}

/// Replaces what XML forbids, and what would reorder the text around it.
pub fn printable(char: char) -> char {
    match char {
        '!'..='~' => char,
        _ if char.is_whitespace() => ' ',
        '\0'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ => char,
    }
}

/// One cell for what every monospaced font has. The rest may come from another font, and gets room for that.
fn cells(char: char) -> i32 {
    match char {
        ' '..='\u{17f}' | 'Ά'..='ώ' | 'Ѐ'..='џ' | '–' | '—' | '‘'..='„' | '…' | '€' | '←'..='↓' | '≠' | '≤' | '≥' => {
            1
        }
        // Further alphabets, without their wide digraphs.
        '\u{180}'..='\u{1c3}' | '\u{200}'..='\u{5ff}' | '\u{1e00}'..='\u{1fff}' => 2,
        // Chinese, Japanese and Korean.
        '\u{3000}'..='\u{9fff}' | '\u{ac00}'..='\u{d7ff}' | '\u{ff00}'..='\u{ffff}' => 2,
        _ => 3,
    }
}
