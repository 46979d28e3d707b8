//! The fragments that `macro_rules!` passes on.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::limits::{MAX_NESTING, check_operators};

/// Puts round brackets in place of the invisible ones round each operation. rustc ignores invisible ones that a
/// procedural macro gives back, and would read `$e * 2` otherwise than the checks do. `None` if there are none.
pub fn with_brackets(tokens: TokenStream, depth: usize) -> Option<TokenStream> {
    let (mut tokens, mut is_changed) = (Vec::from_iter(tokens), false);
    for token in &mut tokens {
        // What nests deeper than this is refused later.
        let (TokenTree::Group(group), true) = (&*token, depth <= 2 * MAX_NESTING) else { continue };
        let inner = with_brackets(group.stream(), depth + 1);
        let is_operation = group.delimiter() == Delimiter::None && is_operation(group.stream());
        if is_operation || inner.is_some() {
            let delimiter = if is_operation { Delimiter::Parenthesis } else { group.delimiter() };
            let mut bracketed = Group::new(delimiter, inner.unwrap_or_else(|| group.stream()));
            bracketed.set_span(group.span());
            (*token, is_changed) = (bracketed.into(), true);
        }
    }
    is_changed.then(|| tokens.into_iter().collect())
}

fn is_operation(tokens: TokenStream) -> bool {
    use syn::Expr::{Binary, Cast, Range, Unary};
    let is_shallow =
        super::check_nesting(tokens.clone()).is_ok() && check_operators(&Vec::from_iter(tokens.clone())).is_ok();
    is_shallow && matches!(syn::parse2(tokens), Ok(Binary(_) | Cast(_) | Range(_) | Unary(_)))
}
