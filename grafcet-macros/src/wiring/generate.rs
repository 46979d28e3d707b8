//! The wiring's type, its lines as a constant, and one constant for each check.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};

use super::{Attribute, Board, Target, Wire, Wiring};
use crate::diagnostic::Place;

pub fn generate(wiring: &Wiring) -> TokenStream {
    let Wiring { attributes, visibility, name, chart, boards, wires, has_gaps } = wiring;
    let (name, text) = (&name.ident, &name.text);
    let tokens = |attribute: &Attribute| attribute.tokens.clone();
    let conditions: TokenStream = attributes.iter().filter(|attribute| attribute.word == "cfg").map(tokens).collect();
    let doc = attributes.iter().all(|attribute| attribute.word != "doc").then(|| quote!(#[doc = "A chart's wiring."]));
    let attributes = attributes.iter().map(tokens);

    let board_items = boards.iter().enumerate().map(|(index, board)| board_item(index, board));
    let board_names = (0..boards.len()).map(|index| format_ident!("__GRAFCET_BOARD_{index}"));
    let wire_items = wires.iter().enumerate().map(|(index, wire)| wire_item(index, wire, boards));
    let wire_names = (0..wires.len()).map(|index| format_ident!("__GRAFCET_WIRE_{index}"));
    let complete = (!has_gaps).then(|| check(quote!(check_complete()), name.span().into())).into_iter();
    let result = quote!(::core::result::Result);

    quote! {
        #(#attributes)*
        #doc
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::default::Default)]
        #visibility struct #name;

        #conditions
        const _: () = {
            use ::grafcet_rt::__private::wiring::{self as __grafcet, TagBool as _, TagFloat as _, TagOther as _};
            const __GRAFCET_IS_CHART: ::core::primitive::bool = <#chart as __grafcet::IsChart>::CHECKED;
            type __GrafcetChart = <#chart as __grafcet::After<__GRAFCET_IS_CHART>>::Same;

            const __GRAFCET_SPEC: &__grafcet::Spec =
                &__grafcet::Spec::new::<__GrafcetChart>(&[#(#board_names),*], &[#(#wire_names),*]);
            #(#board_items)*
            #(#wire_items)*
            #(const _: () = #complete;)*

            impl __grafcet::Wired for #name {
                const SPEC: &'static __grafcet::Spec = __GRAFCET_SPEC;
            }

            impl ::grafcet_rt::Wiring for #name {
                type Chart = __GrafcetChart;
                type Io = __grafcet::Hardware<__GrafcetChart>;

                const NAME: &'static ::core::primitive::str = #text;

                fn open() -> #result<Self::Io, ::grafcet_rt::WiringError> {
                    __grafcet::Hardware::open::<Self>(__grafcet::this_pi())
                }
                fn open_read_only() -> #result<Self::Io, ::grafcet_rt::WiringError> {
                    __grafcet::Hardware::open_read_only::<Self>(__grafcet::this_pi())
                }
                fn make_safe() -> #result<(), ::grafcet_rt::WiringError> {
                    __grafcet::Hardware::leave_safe::<Self>(__grafcet::this_pi())
                }
                fn describe() -> ::grafcet_rt::__private::Description {
                    __grafcet::describe::<Self>()
                }
            }
        };
    }
}

/// A statement that stops the build at `place` if this method of the spec has something to say.
fn check(call: TokenStream, Place { first, last }: Place) -> TokenStream {
    // Hygiene would not keep a user's constant called `message` from turning the binding into a pattern.
    let message = quote!(__grafcet_message);
    let (path, arguments) = (quote_spanned!(first=> ::core::panic!), quote_spanned!(last=> ("{}", #message.as_str())));
    quote! {
        if let ::core::option::Option::Some(#message) = __GRAFCET_SPEC.#call {
            #path #arguments
        }
    }
}

fn board_item(index: usize, Board { name, value }: &Board) -> TokenStream {
    let (constant, name) = (format_ident!("__GRAFCET_BOARD_{index}"), &name.text);
    let check = check(quote!(check_board(#index)), Place::of(value.clone()));
    quote! {
        const #constant: __grafcet::NamedBoard = __grafcet::NamedBoard { name: #name, board: #value };
        const _: () = #check;
    }
}

fn wire_item(index: usize, wire: &Wire, boards: &[Board]) -> TokenStream {
    let Wire { signal, target, text, place, options } = wire;
    let constant = format_ident!("__GRAFCET_WIRE_{index}");
    let (field, name, inverted) = (&signal.ident, &signal.text, options.inverted);
    let pull = match (options.pull_up, options.pull_down) {
        (true, _) => quote!(Up),
        (_, true) => quote!(Down),
        _ => quote!(None),
    };
    let debounce = match options.debounce_nanoseconds {
        Some(time) => quote!(Some(::core::time::Duration::from_nanos(#time))),
        None => quote!(None),
    };
    let target_value = match target {
        Target::Code => quote!(Code),
        Target::Gpio(number) => quote!(Gpio(#number)),
        Target::Terminal { board, terminal } => {
            let (board, terminal) = (boards.iter().position(|known| known.name.text == board.text), &terminal.text);
            quote!(Terminal(#board, #terminal))
        }
    };

    let check_name = check(quote!(check_name(#index)), field.span().into());
    let checks = if let Target::Code = target {
        quote!(const _: () = #check_name;)
    } else {
        let side = quote!(__grafcet::Side<{ #check_name __GRAFCET_SPEC.is_input(#index) }>);
        let kind = quote! {
            __grafcet::kind_of(|__grafcet_signals: &<__GrafcetChart as #side>::Signals| {
                (&__grafcet_signals.#field).grafcet_tag()
            })
        };
        let check_wire = check(quote!(check_wire(#index, #kind)), *place);
        quote!(const _: () = #check_wire;)
    };
    quote! {
        const #constant: __grafcet::Wire = __grafcet::Wire {
            name: #name,
            signal: __grafcet::Signal::find::<__GrafcetChart>(#name),
            target: __grafcet::Target::#target_value,
            text: #text,
            pull: __grafcet::Pull::#pull,
            inverted: #inverted,
            debounce: ::core::option::Option::#debounce,
        };
        #checks
    }
}
