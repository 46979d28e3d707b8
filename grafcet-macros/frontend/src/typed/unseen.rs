//! What the items of an invocation may declare without showing it to the reader.

use std::collections::HashSet;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;

use super::paths::name_of;
use crate::model::Items;

/// The library's traits whose methods are all written in an `impl`, or are known to `methods.rs`.
const PLAIN_TRAITS: &str = "Add AddAssign AsMut AsRef BitAnd BitAndAssign BitOr BitOrAssign BitXor BitXorAssign Clone \
    Copy Debug Default Deref DerefMut Display Div DivAssign Drop Eq From FromStr Hash Index IndexMut Into Mul MulAssign \
    Neg Not Ord PartialEq PartialOrd Rem RemAssign Shl ShlAssign Shr ShrAssign Sub SubAssign TryFrom";

#[derive(Default)]
pub struct Unseen {
    /// Of the items that are not read, and those in `extern` blocks.
    pub names: HashSet<String>,
    /// The enums and structs that may have any member, from a macro or among a trait's provided methods.
    types: HashSet<String>,
    /// That goes for every type, the library's too.
    pub all_types: bool,
}

impl Unseen {
    pub fn new(items: &Items) -> Self {
        let mut unseen = Self::default();
        for item in &items.list {
            match item {
                syn::Item::Impl(block) => unseen.note_members(items, block),
                syn::Item::ForeignMod(_) | syn::Item::Verbatim(_) => unseen.note_unread(item.to_token_stream()),
                _ => unseen.note_impls(item.to_token_stream()),
            }
        }
        for tokens in &items.unread {
            unseen.note_unread(tokens.clone());
        }
        unseen
    }

    pub fn may_have_any_member(&self, ty: &str) -> bool {
        self.all_types || self.types.contains(ty)
    }

    fn note_unread(&mut self, tokens: TokenStream) {
        self.note_impls(tokens.clone());
        self.note_names(tokens, false);
    }

    fn note_members(&mut self, items: &Items, block: &syn::ItemImpl) {
        for member in &block.items {
            self.note_impls(member.to_token_stream());
        }
        let of_trait = block.trait_.as_ref().and_then(|(_, path, _)| path.segments.last());
        let provides = of_trait.is_some_and(|it| !PLAIN_TRAITS.split(' ').any(|plain| it.ident == plain));
        if provides || block.items.iter().any(|it| matches!(it, syn::ImplItem::Macro(_) | syn::ImplItem::Verbatim(_))) {
            match owner_of(items, block).filter(|_| block.generics.params.is_empty()) {
                Some(owner) => _ = self.types.insert(owner),
                None => self.all_types = true,
            }
        }
    }

    /// An `impl` holds everywhere, even from inside a function that is never called.
    fn note_impls(&mut self, tokens: TokenStream) {
        // In any other place the word begins a type.
        let mut begins_item = true;
        for token in tokens {
            match &token {
                TokenTree::Group(group) => self.note_impls(group.stream()),
                TokenTree::Ident(word) => self.all_types |= begins_item && word == "impl",
                _ => {}
            }
            begins_item = match token {
                TokenTree::Group(_) => true,
                TokenTree::Ident(word) => word == "unsafe",
                TokenTree::Punct(mark) => mark.as_char() == ';',
                TokenTree::Literal(_) => false,
            };
        }
    }

    /// Notes each word that follows a keyword which declares one, and each word of a `use`.
    fn note_names(&mut self, tokens: TokenStream, mut is_import: bool) {
        let mut declares = false;
        for token in tokens {
            match token {
                TokenTree::Group(group) => self.note_names(group.stream(), is_import || declares),
                TokenTree::Ident(word) => {
                    let word = name_of(&word);
                    if declares || is_import {
                        self.names.insert(word.clone());
                    }
                    declares = matches!(&*word, "const" | "enum" | "fn" | "mut" | "static" | "struct" | "type");
                    is_import |= word == "use";
                }
                _ => {}
            }
        }
    }
}

/// The enum or struct of the invocation that an `impl` is for, if its type is written as that plain name.
pub fn owner_of(items: &Items, block: &syn::ItemImpl) -> Option<String> {
    let syn::Type::Path(syn::TypePath { qself: None, path }) = &*block.self_ty else { return None };
    let owner = name_of(path.get_ident()?);
    let is_data = items.named(&owner).any(|item| matches!(item, syn::Item::Enum(_) | syn::Item::Struct(_)));
    is_data.then_some(owner)
}
