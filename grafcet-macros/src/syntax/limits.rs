//! Bounds that keep every recursive walk of the user's Rust within the compiler's stack.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

use crate::diagnostic::{Diagnostic, Error};

/// How deep brackets, macro-steps and `let`s may nest.
pub const MAX_NESTING: usize = 64;
/// How many operators one expression may chain.
pub const MAX_OPERATORS: usize = 400;

/// Refuses brackets that nest too deep, without recursion.
pub fn check_nesting(tokens: TokenStream) -> Result<(), Diagnostic> {
    let mut open = vec![tokens.into_iter()];
    while let Some(tokens) = open.last_mut() {
        match tokens.next() {
            Some(TokenTree::Group(group)) if open.len() > MAX_NESTING => {
                let message = format!("brackets nest more than {MAX_NESTING} deep");
                let help = "move the inner part to a `let` or a function, or nest fewer macro-steps";
                return Err(Diagnostic::error(Error::TooLarge, group.span_open(), message, help));
            }
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(_) => {}
            None => drop(open.pop()),
        }
    }
    Ok(())
}

/// Refuses code whose syntax tree could be too deep.
pub fn check_operators(tokens: &[TokenTree]) -> Result<(), Diagnostic> {
    chain(tokens).map(drop)
}

/// A bound on the depth of the tree: the longest run of operators, with the deepest brackets in it.
fn chain(tokens: &[TokenTree]) -> Result<usize, Diagnostic> {
    let (mut longest, mut run, mut inner) = (0, 0, 0);
    // The commas of generic arguments and of a closure's parameters do not end an expression.
    let mut commas_separate = true;
    for (index, token) in tokens.iter().enumerate() {
        let previous = index.checked_sub(1).map(|index| &tokens[index]);
        let mut ends_run = false;
        match token {
            TokenTree::Punct(punct) => match punct.as_char() {
                ';' => ends_run = true,
                ',' => ends_run = commas_separate,
                '>' if matches!(previous, Some(TokenTree::Punct(before)) if before.as_char() == '=') => ends_run = true,
                other => {
                    commas_separate &= !matches!(other, '<' | '|');
                    let joined =
                        matches!(previous, Some(TokenTree::Punct(before)) if before.spacing() == Spacing::Joint);
                    // `&&`, `<=` and the like count once, but `!!!` counts thrice.
                    run +=
                        usize::from(!joined || punct.spacing() == Spacing::Joint || matches!(other, '!' | '-' | '*'));
                }
            },
            TokenTree::Ident(word) => {
                let word = word.to_string();
                run += usize::from(super::cursor::is_keyword(&word) && !matches!(word.as_str(), "true" | "false"));
            }
            TokenTree::Group(group) => {
                inner = inner.max(1 + chain(&group.stream().into_iter().collect::<Vec<_>>())?);
                run += usize::from(matches!(previous, Some(TokenTree::Group(_))));
                ends_run = group.delimiter() == Delimiter::Brace
                    && matches!(tokens.get(index + 1), Some(TokenTree::Ident(next)) if next != "else" && next != "as");
            }
            TokenTree::Literal(_) => {}
        }
        longest = longest.max(run + inner);
        if longest > MAX_OPERATORS {
            let message = format!("this expression chains more than {MAX_OPERATORS} operators");
            return Err(Diagnostic::error(Error::TooLarge, token.span(), message, "name parts of it with `let`"));
        }
        if ends_run {
            (run, inner, commas_separate) = (0, 0, true);
        }
    }
    Ok(longest)
}
