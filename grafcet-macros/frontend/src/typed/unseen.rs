//! What the items of an invocation may declare without showing it to the reader.

use std::collections::HashSet;

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;

use super::paths::{Import, name_of, segments};
use crate::model::{Items, are_inert};

/// The library's traits whose methods are all written in an `impl`, or are known to `methods.rs`.
const PLAIN_TRAITS: &str = "Add AddAssign AsMut AsRef BitAnd BitAndAssign BitOr BitOrAssign BitXor BitXorAssign Clone \
    Copy Debug Default Deref DerefMut Display Div DivAssign Drop Eq Error From FromStr Hash Index IndexMut Into \
    IntoIterator Mul MulAssign Neg Not Ord PartialEq PartialOrd Rem RemAssign Shl ShlAssign Shr ShrAssign Sub SubAssign \
    TryFrom";
/// What may stand before one of those in a path.
const MODULES: [&str; 14] =
    ["", "clone", "cmp", "convert", "core", "default", "error", "fmt", "hash", "iter", "marker", "ops", "std", "str"];

#[derive(Default)]
pub struct Unseen {
    /// Of the items that are not read, and those in `extern` blocks.
    pub names: HashSet<String>,
    /// The enums and structs that may have any member, from a macro or among a trait's provided methods.
    types: HashSet<String>,
    /// That goes for every type, the library's too.
    pub all_types: bool,
    /// Some `impl` is of `Drop`, or may be.
    pub may_drop: bool,
}

impl Unseen {
    pub fn new(items: &Items, imports: &[Import]) -> Self {
        let mut unseen = Self::default();
        for item in &items.list {
            match item {
                syn::Item::Impl(block) => unseen.note_members(items, imports, block),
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

    fn note_members(&mut self, items: &Items, imports: &[Import], block: &syn::ItemImpl) {
        for token in block.to_token_stream() {
            if let TokenTree::Group(group) = token {
                self.note_impls(group.stream());
            }
        }
        let of_trait = block.trait_.as_ref().map(|(_, path, _)| segments(path));
        self.may_drop |= of_trait.iter().flatten().any(|name| name == "Drop");
        let provides = of_trait.is_some_and(|path| !is_plain_trait(imports, &path));
        if !provides && !block.items.iter().any(|it| matches!(it, syn::ImplItem::Macro(_) | syn::ImplItem::Verbatim(_)))
        {
            return;
        }
        let mut ty = &*block.self_ty;
        while let syn::Type::Reference(reference) = ty {
            ty = &reference.elem;
        }
        match owner_of(items, imports, ty).filter(|_| block.generics.type_params().next().is_none()) {
            Some(owner) => _ = self.types.insert(owner),
            // Any other name may be an alias.
            None => self.all_types = true,
        }
    }

    /// An `impl` holds everywhere, even from inside a function that is never called.
    fn note_impls(&mut self, tokens: TokenStream) {
        // The word may begin a type too, but that follows `->` or has no braces after it.
        let (mut is_after_arrow, mut is_in_header, mut names_drop) = (false, false, false);
        for token in tokens {
            match &token {
                TokenTree::Group(group) => {
                    if is_in_header && matches!(group.delimiter(), Delimiter::Brace | Delimiter::None) {
                        self.all_types = true;
                        self.may_drop |= names_drop;
                    }
                    self.note_impls(group.stream());
                }
                TokenTree::Ident(word) => {
                    is_in_header |= word == "impl" && !is_after_arrow;
                    names_drop |= word == "Drop";
                }
                _ => {}
            }
            is_after_arrow = matches!(token, TokenTree::Punct(mark) if mark.as_char() == '>');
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

fn is_plain_trait(imports: &[Import], path: &[String]) -> bool {
    let is_of_library = |path: &[String]| path.iter().all(|name| MODULES.contains(&&**name));
    let is_plain = |path: &[String]| {
        path.split_last()
            .is_some_and(|(name, module)| is_of_library(module) && PLAIN_TRAITS.split(' ').any(|it| it == name))
    };
    let mut brought = imports.iter().filter(|import| import.name.as_ref() == path.first());
    is_plain(path) && brought.all(|import| is_plain(&[&import.path, &path[1..]].concat()))
}

/// The enum or struct of the invocation that `ty` is, if it is written as that name and the name can mean no other.
pub fn owner_of(items: &Items, imports: &[Import], ty: &syn::Type) -> Option<String> {
    let syn::Type::Path(syn::TypePath { qself: None, path }) = ty else { return None };
    let name = name_of(path.get_ident()?);
    let is_data = |item: &syn::Item| match item {
        syn::Item::Enum(syn::ItemEnum { attrs, .. }) | syn::Item::Struct(syn::ItemStruct { attrs, .. }) => {
            are_inert(attrs)
        }
        _ => false,
    };
    let is_own = items.named(&name).any(is_data) && !imports.iter().any(|import| import.name.as_ref() == Some(&name));
    is_own.then_some(name)
}
