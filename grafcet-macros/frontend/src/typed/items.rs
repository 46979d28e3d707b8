//! The enums, structs, functions and constants of the invocation.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use syn::punctuated::Punctuated;

use super::body::{self, Source};
use super::paths::{Import, imports, is_imported, name_of, segments};
use super::unseen::{Unseen, owner_of};
use super::{Body, Data, MAX_PARTS, Type, Typed, Variant};
use crate::model::{Items, are_inert};

/// How many items may be read for each other's sake, as a constant is for the length of an array in a struct.
const MAX_DEPTH: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub usize);

/// A function, method or constant.
pub struct Function<'a> {
    /// With its type's name before it, if it is in an `impl`.
    pub name: String,
    /// A method's `self` is the first.
    pub parameters: Vec<Type>,
    pub result: Type,
    pub(super) owner: Option<Type>,
    pub(super) code: Code<'a>,
    body: OnceCell<Rc<Body>>,
}

#[derive(Clone, Copy)]
pub(super) enum Code<'a> {
    Function(&'a syn::Signature, &'a syn::Block),
    Constant(&'a syn::Ident, &'a syn::Type, &'a syn::Expr),
}

impl Function<'_> {
    pub fn is_constant(&self) -> bool {
        matches!(self.code, Code::Constant(..))
    }

    pub(super) fn is_method(&self) -> bool {
        matches!(self.code, Code::Function(signature, _) if signature.receiver().is_some())
    }
}

pub struct Declared<'a> {
    pub imports: Vec<Import>,
    /// The methods of the traits that the invocation implements. One may be called in place of another of its name.
    pub trait_methods: HashSet<String>,
    pub unseen: Unseen,
    /// The members of each `impl` whose type is not written as a plain name. They may be of any type.
    unplaced: HashSet<String>,
    /// By the names of a type and of its member: the members of that name, each `None` if it may not be as written.
    members: HashMap<(String, String), Vec<Option<Code<'a>>>>,
    data: RefCell<HashMap<String, Type>>,
    functions: RefCell<Vec<Rc<Function<'a>>>>,
    function_ids: RefCell<HashMap<String, FunctionId>>,
}

impl<'a> Declared<'a> {
    pub fn new(items: &'a Items) -> Self {
        let mut brought = Vec::new();
        for item in &items.list {
            if let syn::Item::Use(import) = item {
                brought.extend(imports(import));
            }
        }
        let unseen = Unseen::new(items, &brought);
        let (trait_methods, unplaced, members, data, functions, function_ids) = Default::default();
        let mut declared =
            Self { imports: brought, trait_methods, unseen, unplaced, members, data, functions, function_ids };
        for item in &items.list {
            if let syn::Item::Impl(block) = item {
                declared.note_members(items, block);
            }
        }
        declared
    }

    fn note_members(&mut self, items: &Items, block: &'a syn::ItemImpl) {
        let owner = owner_of(items, &self.imports, &block.self_ty);
        for member in &block.items {
            let (name, attributes, code) = match member {
                syn::ImplItem::Fn(it) => (&it.sig.ident, &it.attrs, Code::Function(&it.sig, &it.block)),
                syn::ImplItem::Const(it) => (&it.ident, &it.attrs, Code::Constant(&it.ident, &it.ty, &it.expr)),
                _ => continue,
            };
            let mut name = name_of(name);
            if let Some((_, path, _)) = &block.trait_ {
                self.trait_methods.insert(name.clone());
                name = format!("{}::{name}", segments(path).join("::"));
            }
            if let Some(owner) = &owner {
                let is_plain = are_inert(&block.attrs) && are_inert(attributes) && block.generics.params.is_empty();
                self.members.entry((owner.clone(), name)).or_default().push(is_plain.then_some(code));
            } else {
                self.unplaced.insert(name);
            }
        }
    }
}

impl<'a> Typed<'a> {
    pub fn function(&self, id: FunctionId) -> Rc<Function<'a>> {
        self.declared.functions.borrow()[id.0].clone()
    }

    pub fn function_body(&self, id: FunctionId) -> Rc<Body> {
        let function = self.function(id);
        if let Some(body) = function.body.get() {
            return body.clone();
        }
        // A constant that needs its own value comes back here while it is being read.
        let body = Rc::new(body::read(self, Source::Item(&function)));
        function.body.get_or_init(|| body).clone()
    }

    /// Whether the invocation may implement `Drop` for some type.
    pub fn may_have_drop(&self) -> bool {
        self.declared.trait_methods.contains("drop") || self.declared.unseen.may_drop
    }

    /// What `read` gives, unless too many items are being read already.
    pub(super) fn nested<T>(&self, read: impl FnOnce() -> Option<T>) -> Option<T> {
        if self.depth.get() >= MAX_DEPTH {
            return None;
        }
        self.depth.set(self.depth.get() + 1);
        let result = read();
        self.depth.set(self.depth.get() - 1);
        result
    }

    /// The function or constant that is the one item of its name, unless it may not be as written.
    pub(super) fn free_function(&self, item: &'a syn::Item) -> Option<FunctionId> {
        match item {
            syn::Item::Fn(it) if are_inert(&it.attrs) => self.declare(None, Code::Function(&it.sig, &it.block)),
            syn::Item::Const(it) if are_inert(&it.attrs) => {
                self.declare(None, Code::Constant(&it.ident, &it.ty, &it.expr))
            }
            _ => None,
        }
    }

    pub(super) fn member(&self, owner: &Rc<Data>, name: &str) -> Option<FunctionId> {
        let [Some(code)] = self.declared.members.get(&(owner.name.clone(), name.into()))?[..] else { return None };
        self.declare(Some(Type::Data(owner.clone())), code)
    }

    /// Whether it may have one of this name of its own, even one that is not understood.
    pub(super) fn has_member(&self, owner: &Data, name: &str) -> bool {
        self.declared.unseen.may_have_any_member(&owner.name)
            || self.declared.unplaced.contains(name)
            || self.declared.members.contains_key(&(owner.name.clone(), name.into()))
    }

    /// The one `From::from` or `Default::default` that the invocation gives a type with no such function of its own.
    pub(super) fn trait_function(&self, owner: &Rc<Data>, of_trait: &str, name: &str) -> Option<FunctionId> {
        if is_imported(&self.declared.imports, of_trait) || self.has_member(owner, name) {
            return None;
        }
        self.member(owner, &format!("{of_trait}::{name}"))
    }

    fn declare(&self, owner: Option<Type>, code: Code<'a>) -> Option<FunctionId> {
        let (Code::Function(syn::Signature { ident, .. }, _) | Code::Constant(ident, ..)) = code;
        let name = owner.as_ref().map_or(name_of(ident), |owner| format!("{owner}::{}", name_of(ident)));
        if let Some(&id) = self.declared.function_ids.borrow().get(&name) {
            return Some(id);
        }
        let (parameters, result) = self.nested(|| match code {
            Code::Constant(_, ty, _) => Some((Vec::new(), self.resolve_type(ty, owner.as_ref()))),
            Code::Function(signature, _) => self.signature(signature, owner.as_ref()),
        })?;
        let mut functions = self.declared.functions.borrow_mut();
        let id = FunctionId(functions.len());
        self.declared.function_ids.borrow_mut().insert(name.clone(), id);
        functions.push(Rc::new(Function { name, parameters, result, owner, code, body: OnceCell::new() }));
        Some(id)
    }

    fn signature(&self, signature: &syn::Signature, owner: Option<&Type>) -> Option<(Vec<Type>, Type)> {
        let is_generic = signature.generics.params.iter().any(|it| !matches!(it, syn::GenericParam::Lifetime(_)));
        if is_generic || signature.asyncness.is_some() || signature.unsafety.is_some() || signature.variadic.is_some() {
            return None;
        }
        let mut parameters = Vec::new();
        for parameter in &signature.inputs {
            let (syn::FnArg::Receiver(syn::Receiver { attrs, ty, .. })
            | syn::FnArg::Typed(syn::PatType { attrs, ty, .. })) = parameter;
            if !are_inert(attrs) {
                return None;
            }
            parameters.push(self.resolve_type(ty, owner));
        }
        let result = match &signature.output {
            syn::ReturnType::Default => Type::unit(),
            syn::ReturnType::Type(_, ty) => self.resolve_type(ty, owner),
        };
        // `impl Trait` is a type parameter with no name.
        let is_impl = |ty: &Type| matches!(ty, Type::Unknown(text) if text.contains("impl "));
        let is_generic = parameters.iter().chain([&result]).any(|ty| ty.mentions(&is_impl));
        (!is_generic).then_some((parameters, result))
    }

    /// The type that an enum, struct or alias declares.
    pub(super) fn declared_as(&self, name: &str, item: &syn::Item) -> Type {
        if let Some(ty) = self.declared.data.borrow().get(name) {
            return ty.clone();
        }
        // What a type that refers to itself finds meanwhile.
        self.declared.data.borrow_mut().insert(name.into(), Type::unknown(name));
        let ty = self.nested(|| match item {
            syn::Item::Type(it) if is_plain(&it.attrs, &it.generics) => Some(self.resolve_type(&it.ty, None)),
            syn::Item::Struct(it) if is_plain(&it.attrs, &it.generics) => {
                let fields = self.fields(&it.fields)?;
                let has_braces = matches!(it.fields, syn::Fields::Named(_));
                let variant = Variant { name: name.into(), fields, discriminant: None, is_default: true, has_braces };
                data(name, &it.attrs, false, vec![variant])
            }
            syn::Item::Enum(it) if is_plain(&it.attrs, &it.generics) => data(name, &it.attrs, true, self.variants(it)?),
            _ => None,
        });
        let ty = ty.unwrap_or(Type::unknown(name));
        self.declared.data.borrow_mut().insert(name.into(), ty.clone());
        ty
    }

    fn variants(&self, declared: &syn::ItemEnum) -> Option<Vec<Variant>> {
        let (mut variants, mut next) = (Vec::new(), Some(0));
        for variant in &declared.variants {
            if !are_inert(&variant.attrs) {
                return None;
            }
            let discriminant = match &variant.discriminant {
                Some((_, value)) => self.integer_of(value, &representation(&declared.attrs)),
                None => next,
            };
            next = discriminant.and_then(|value| value.checked_add(1));
            let is_default = variant.attrs.iter().any(|attribute| attribute.path().is_ident("default"));
            variants.push(Variant {
                name: name_of(&variant.ident),
                fields: self.fields(&variant.fields)?,
                discriminant,
                is_default,
                has_braces: matches!(variant.fields, syn::Fields::Named(_)),
            });
        }
        (1..=MAX_PARTS).contains(&variants.len()).then_some(variants)
    }

    fn fields(&self, fields: &syn::Fields) -> Option<Vec<(String, Type)>> {
        let mut read = Vec::new();
        for (index, field) in fields.iter().enumerate() {
            if !are_inert(&field.attrs) {
                return None;
            }
            read.push((field.ident.as_ref().map_or(index.to_string(), name_of), self.resolve_type(&field.ty, None)));
        }
        Some(read)
    }
}

fn is_plain(attributes: &[syn::Attribute], generics: &syn::Generics) -> bool {
    are_inert(attributes) && generics.params.is_empty()
}

fn data(name: &str, attributes: &[syn::Attribute], is_enum: bool, variants: Vec<Variant>) -> Option<Type> {
    let fields = variants.iter().flat_map(|variant| &variant.fields);
    let size = fields.map(|(_, ty)| ty.size()).sum::<usize>() + usize::from(is_enum);
    let derives = listed_in(attributes, "derive");
    (size <= MAX_PARTS)
        .then(|| Type::Data(Rc::new(Data { name: name.into(), is_enum, variants, derives, size: size.max(1) })))
}

/// The type of an enum's discriminants.
fn representation(attributes: &[syn::Attribute]) -> Type {
    let named = listed_in(attributes, "repr").iter().find_map(|name| Type::primitive(name));
    named.unwrap_or(Type::Int(super::Int { is_signed: true, bits: None }))
}

/// The names in each `#[list(…)]`, less those from other crates than Rust's own.
fn listed_in(attributes: &[syn::Attribute], list: &str) -> Vec<String> {
    let mut names = Vec::new();
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident(list)) {
        let listed = attribute.parse_args_with(Punctuated::<syn::Meta, syn::Token![,]>::parse_terminated);
        for meta in listed.unwrap_or_default() {
            let path = meta.path();
            let root = &path.segments[0].ident;
            if path.segments.len() == 1 || root == "core" || root == "std" {
                names.extend(path.segments.last().map(|last| name_of(&last.ident)));
            }
        }
    }
    names
}
