//! Tokens as a person would write them, for messages and drawings.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Operand,
    Time,
    Keyword,
    Operator,
    /// A `(` or `[`, with all that is in it.
    Bracket,
    Brace,
}

pub fn text(tokens: &TokenStream) -> String {
    let pieces = pieces(tokens);
    let ends_operand = |index: usize| !matches!(pieces[index].0, Piece::Keyword | Piece::Operator);
    let is_time = |index: usize| pieces.get(index).is_some_and(|piece| piece.0 == Piece::Time);
    let binds_both_sides = |index: usize| match pieces[index].1.as_str() {
        "." | "::" | ".." | "..=" => true,
        "!" => index > 0 && ends_operand(index - 1),
        "/" => is_time(index.wrapping_sub(1)) || is_time(index + 1),
        _ => false,
    };
    let is_prefix = |index: usize| {
        matches!(pieces[index].1.as_str(), "!" | "-" | "&" | "*" | "'") && (index == 0 || !ends_operand(index - 1))
    };
    let (mut text, mut opened) = (String::new(), None);
    for (index, (piece, word)) in pieces.iter().enumerate() {
        // The bars round a closure's parameters.
        let follows_bar = index > 0 && opened == Some(index - 1);
        let closes = word == "|" && opened.take().is_some();
        if word == "|" && !closes && (index == 0 || !ends_operand(index - 1) && pieces[index - 1].1 != "|") {
            opened = Some(index);
        }
        let tight = index == 0
            || follows_bar
            || closes
            || binds_both_sides(index)
            || binds_both_sides(index - 1)
            || is_prefix(index - 1)
            || matches!(word.as_str(), "," | ";" | ":" | "?")
            || (*piece == Piece::Bracket && ends_operand(index - 1));
        text += if tight { "" } else { " " };
        text += word;
    }
    text
}

fn pieces(tokens: &TokenStream) -> Vec<(Piece, String)> {
    const OPERATORS: &str = " && || == != <= >= -> => :: .. ..= << >> += -= *= /= %= ^= &= |= <<= >>= ";
    let mut pieces: Vec<(Piece, String)> = Vec::new();
    let mut joint = false;
    for token in tokens.clone() {
        let follows_joint = std::mem::take(&mut joint);
        let piece = match token {
            TokenTree::Punct(punct) => {
                joint = punct.spacing() == Spacing::Joint;
                if let Some((_, last)) = pieces.last_mut().filter(|_| follows_joint)
                    && OPERATORS.contains(&format!(" {last}{} ", punct.as_char()))
                {
                    last.push(punct.as_char());
                    continue;
                }
                (Piece::Operator, punct.as_char().into())
            }
            TokenTree::Ident(ident) => {
                let word = ident.to_string();
                let leads =
                    matches!(word.as_str(), "if" | "match" | "in" | "let" | "while" | "return" | "as" | "mut" | "move");
                (if leads { Piece::Keyword } else { Piece::Operand }, word)
            }
            TokenTree::Literal(literal) => {
                let word = literal.to_string();
                let is_time = word.starts_with(|c: char| c.is_ascii_digit()) && word.ends_with(['s', 'm', 'n', 'h']);
                (if is_time { Piece::Time } else { Piece::Operand }, word)
            }
            TokenTree::Group(group) => {
                let inner = text(&group.stream());
                match group.delimiter() {
                    Delimiter::Parenthesis => (Piece::Bracket, format!("({inner})")),
                    Delimiter::Bracket => (Piece::Bracket, format!("[{inner}]")),
                    Delimiter::Brace if inner.is_empty() => (Piece::Brace, "{}".into()),
                    Delimiter::Brace => (Piece::Brace, format!("{{ {inner} }}")),
                    Delimiter::None if inner.contains(' ') => (Piece::Operand, format!("({inner})")),
                    Delimiter::None => (Piece::Operand, inner),
                }
            }
        };
        pieces.push(piece);
    }
    pieces
}

#[cfg(test)]
mod tests {
    #[test]
    fn code_reads_as_it_was_written() {
        let samples = [
            "rise(start) && !top",
            "!(3s/X2) || a/7s",
            "X2.t >= 1m30s",
            "matches!(mode, Mode::Auto | Mode::Step) && n / 2 > -1",
            "if a { n += 1; } else { n = table[n as usize]; }",
            "(1..=5).contains(&n)",
            "eyes.iter().fold(0, |sum, &eye| sum | eye)",
        ];
        for sample in samples {
            assert_eq!(super::text(&sample.parse().unwrap()), sample);
        }
    }
}
