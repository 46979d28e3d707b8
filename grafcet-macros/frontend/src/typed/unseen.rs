//! What the items of an invocation may declare without showing it to the reader.

use std::collections::HashSet;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;

use super::paths::{Import, is_imported, name_of, segments};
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
    /// Some `impl` whose members are not read may be of `Drop`.
    pub may_drop: bool,
}

impl Unseen {
    pub fn new(items: &Items, imports: &[Import]) -> Self {
        let mut unseen = Self { all_types: items.has_unread_impl, may_drop: items.has_unread_impl, ..Self::default() };
        for item in &items.list {
            match item {
                syn::Item::Impl(block) => unseen.note_members(items, imports, block),
                syn::Item::ForeignMod(_) | syn::Item::Verbatim(_) => unseen.note_names(item.to_token_stream(), false),
                _ => {}
            }
        }
        for tokens in &items.unread {
            unseen.note_names(tokens.clone(), false);
        }
        unseen
    }

    pub fn may_have_any_member(&self, ty: &str) -> bool {
        self.all_types || self.types.contains(ty)
    }

    fn note_members(&mut self, items: &Items, imports: &[Import], block: &syn::ItemImpl) {
        let has_macro = block.items.iter().any(|it| matches!(it, syn::ImplItem::Macro(_) | syn::ImplItem::Verbatim(_)));
        self.may_drop |= has_macro && block.trait_.is_some();
        let provides = block.trait_.as_ref().is_some_and(|(_, path, _)| !is_plain_trait(imports, &segments(path)));
        if !provides && !has_macro {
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
    let is_own = items.named(&name).any(is_data) && !is_imported(imports, &name);
    is_own.then_some(name)
}
