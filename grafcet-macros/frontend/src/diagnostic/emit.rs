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

/// Items that make rustc show `diagnostic` unless the constant `condition` is true.
pub fn emit_unless(condition: &TokenStream, diagnostic: &Diagnostic) -> TokenStream {
    let Diagnostic { name, message, help, place: Place { first, last }, .. } = diagnostic;
    let text = format!("grafcet::{name}: {message}\nhelp: {help}");
    match diagnostic.level {
        Level::Allow => TokenStream::new(),
        Level::Deny => {
            let (path, body) = (quote_spanned!(*first=> ::core::panic!), quote_spanned!(*last=> ("{}", #text)));
            quote!(const _: () = if !#condition { #path #body };)
        }
        Level::Warn => {
            let (proof, name) = (Ident::new("Proof", *first), Ident::new(name, *last));
            quote! {
                #[allow(non_upper_case_globals)]
                const _: () = {
                    struct #proof<const HOLDS: ::core::primitive::bool>;
                    impl #proof<true> {
                        const #name: () = ();
                    }
                    impl #proof<false> {
                        #[deprecated(note = #text)]
                        const #name: () = ();
                    }
                    #proof::<#condition>::#name
                };
            }
        }
    }
}
