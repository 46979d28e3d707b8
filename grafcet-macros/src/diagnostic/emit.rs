use proc_macro2::{Ident, Literal, TokenStream};
use quote::{quote, quote_spanned};

use super::{Diagnostic, Level, Place};

/// Tokens that make rustc show `diagnostic`. An error is also valid as an expression.
pub fn emit(diagnostic: &Diagnostic) -> TokenStream {
    let Diagnostic { name, message, help, place: Place { first, last }, .. } = diagnostic;
    let text = format!("{message}\nhelp: {help}");
    match diagnostic.level {
        Level::Allow => TokenStream::new(),
        Level::Deny => {
            let mut text = Literal::string(&format!("grafcet::{name}: {text}"));
            text.set_span(*last);
            let (path, body) = (quote_spanned!(*first=> ::core::compile_error!), quote_spanned!(*last=> { #text }));
            quote!(#path #body)
        }
        // Stable Rust has no warnings for macros to give, but it warns of a deprecated macro, shows
        // its path as written, and underlines that path from end to end.
        Level::Warn => {
            let (module, name) = (Ident::new("grafcet", *first), Ident::new(name, *last));
            quote! {
                const _: () = {
                    #[allow(deprecated)]
                    mod #module {
                        #[deprecated(note = #text)]
                        macro_rules! warning { () => {} }
                        pub(crate) use warning as #name;
                    }
                    #module::#name!();
                };
            }
        }
    }
}
