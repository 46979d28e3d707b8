//! What the tests of several stages need.

use proc_macro2::{Group, TokenStream, TokenTree};

use crate::diagnostic::Report;
use crate::{model, syntax};

/// The model of the last chart in `source`, and its errors.
pub fn model_of(source: &str) -> (model::Chart, Report) {
    let mut invocation = syntax::parse(source.parse().unwrap(), &mut Report::default());
    model::build(
        invocation.charts.pop().unwrap(),
        model::Items::new(invocation.rust_items).into(),
        crate::typed::TYPING,
    )
}

/// Paths to every token, as the indices that lead to it.
pub fn paths(tokens: TokenStream, prefix: &[usize], found: &mut Vec<(Vec<usize>, TokenTree)>) {
    for (index, token) in tokens.into_iter().enumerate() {
        let path = [prefix, &[index]].concat();
        if let TokenTree::Group(group) = &token {
            paths(group.stream(), &path, found);
        }
        found.push((path, token));
    }
}

pub fn edited(tokens: TokenStream, path: &[usize], edit: &dyn Fn(&mut Vec<TokenTree>, usize)) -> TokenStream {
    let mut tokens: Vec<TokenTree> = tokens.into_iter().collect();
    match (&tokens[path[0]], &path[1..]) {
        (TokenTree::Group(group), deeper @ [_, ..]) => {
            tokens[path[0]] = Group::new(group.delimiter(), edited(group.stream(), deeper, edit)).into();
        }
        _ => edit(&mut tokens, path[0]),
    }
    tokens.into_iter().collect()
}
