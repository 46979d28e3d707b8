//! Rust's types as ST's. A shared reference is the value that it refers to, which cannot change meanwhile.

use grafcet_frontend::lists::CollectVec;
use grafcet_frontend::typed::Type;

use super::st::{self, Expr, Names};
use super::values::Value;
use super::{Exporter, Flow, refuse};

/// An enumeration or structure that has been defined.
#[derive(Clone)]
pub struct Declared {
    ty: Type,
    pub name: String,
    /// The value for each variant of an enum.
    pub values: Vec<String>,
    /// By variant, the name of each field.
    pub fields: Vec<Vec<String>>,
}

/// The field that tells the variant of an `Option`, and of an enum that has data.
pub const IS_SOME: &str = "is_some";
pub const VARIANT: &str = "variant";

pub fn referent(mut ty: &Type) -> &Type {
    while let Type::Reference { to, .. } = ty {
        ty = to;
    }
    ty
}

/// Whether it has nothing to store.
pub fn is_empty(ty: &Type) -> bool {
    match referent(ty) {
        Type::Never => true,
        Type::Array(element, length) => *length == 0 || is_empty(element),
        other => other.fields().is_some_and(|fields| fields.iter().all(is_empty)),
    }
}

pub fn is_enumeration(ty: &Type) -> bool {
    matches!(referent(ty), Type::Data(data) if data.is_enum && data.variants.iter().all(|it| it.fields.is_empty()))
}

/// Whether a variable can hold it.
pub fn is_storable(ty: &Type) -> bool {
    !ty.holds(&|part| matches!(part, Type::Reference { is_mutable: true, .. } | Type::Slice(_)))
}

/// The types of the fields of a variant. What is no enum has one variant.
pub fn field_types(ty: &Type, variant: usize) -> Vec<Type> {
    let ty = referent(ty);
    ty.variants().map(|mut variants| variants.swap_remove(variant)).or_else(|| ty.fields()).unwrap_or_default()
}

pub fn unknown_type<T>(text: &str) -> Flow<T> {
    if text == "_" {
        return refuse("the type of this value is not known", "write the type out");
    }
    refuse(
        format!("the type `{text}` is not understood"),
        "use numbers, `bool`s, `Duration`s, and arrays, tuples, `Option`s, enums and structs of those. Declare an enum \
         or struct inside `grafcet!`, with no generics, and keep each value to 256 parts",
    )
}

impl Exporter<'_> {
    pub(super) fn time_type(&self) -> &'static str {
        if self.counts_milliseconds { "ULINT" } else { "TIME" }
    }

    pub(super) fn type_name(&mut self, ty: &Type) -> Flow<String> {
        Ok(match ty {
            Type::Bool => "BOOL".into(),
            Type::Int(int) => st::int_name(*int).into(),
            Type::Float { is_single } => st::real_name(*is_single).into(),
            Type::Duration => self.time_type().into(),
            Type::Unknown(text) => return unknown_type(text),
            Type::Variable(_) => return unknown_type("_"),
            _ if !is_storable(ty) => {
                return refuse(
                    format!("a `{ty}` that is chosen or changed as the code runs has no counterpart"),
                    "keep an index instead, and index the array with it",
                );
            }
            _ if is_empty(ty) => return refuse(format!("a `{ty}` holds nothing"), "remove it"),
            Type::Reference { to, .. } => return self.type_name(to),
            Type::Array(..) => {
                let (mut dimensions, mut element) = (Vec::new(), ty);
                while let Type::Array(inner, length) = referent(element) {
                    dimensions.push(format!("0..{}", length - 1));
                    element = inner;
                }
                format!("ARRAY [{}] OF {}", dimensions.join(", "), self.type_name(element)?)
            }
            _ => self.declared(ty)?.name,
        })
    }

    /// The value that ST gives a variable of an elementary type.
    pub(super) fn zero(&mut self, ty: &Type) -> Expr {
        match *referent(ty) {
            Type::Int(int) => Expr::Int(0, int),
            Type::Float { is_single } => Expr::Real { value: 0.0, is_single },
            Type::Duration => self.time(0),
            _ => st::FALSE,
        }
    }

    pub(super) fn declared(&mut self, ty: &Type) -> Flow<Declared> {
        let ty = referent(ty);
        if let Some(known) = self.types.iter().find(|known| known.ty == *ty) {
            return Ok(known.clone());
        }
        let (written, docs) = match ty {
            Type::Data(data) => (data.name.clone(), self.type_docs(&data.name)),
            Type::Tuple(_) => (format!("tuple {ty}"), Vec::new()),
            _ => (ty.to_string(), Vec::new()),
        };
        let mut declared = Declared { ty: ty.clone(), name: String::new(), values: Vec::new(), fields: Vec::new() };
        let (mut members, mut names) = (Vec::new(), Names::default());
        match ty {
            Type::Data(data) if data.is_enum => {
                for variant in &data.variants {
                    let plain = format!("{}_{}", data.name, variant.name);
                    let value = self.global_name(&plain);
                    if value != format!("{}_{plain}", self.name) {
                        self.note_name(&format!("{}::{}", data.name, variant.name), &value);
                    }
                    declared.values.push(value);
                }
                let name = if is_enumeration(ty) { written.clone() } else { format!("{written}_{VARIANT}") };
                declared.name = self.global_name(&name);
                self.define(&docs, &[format!("TYPE {} : ({}); END_TYPE", declared.name, declared.values.join(", "))]);
                members.push(format!("{} : {};", names.take(VARIANT, &Names::default()), declared.name));
            }
            Type::Option(_) => members.push(format!("{} : BOOL;", names.take(IS_SOME, &Names::default()))),
            _ => {}
        }
        for (index, fields) in field_names(ty).into_iter().enumerate() {
            let mut own = Vec::new();
            for (wanted, field_type) in fields.into_iter().zip(field_types(ty, index)) {
                let name = names.take(&wanted, &self.globals);
                self.locals.add(&name);
                self.note_name(&wanted, &name);
                if !is_empty(&field_type) {
                    members.push(format!("{name} : {};", self.type_name(&field_type)?));
                }
                own.push(name);
            }
            declared.fields.push(own);
        }
        if !is_enumeration(ty) {
            declared.name = self.global_name(&written);
            let docs = if declared.values.is_empty() { &docs[..] } else { &[] };
            self.define(docs, &[format!("TYPE {} : STRUCT {} END_STRUCT; END_TYPE", declared.name, members.join(" "))]);
        }
        self.types.push(declared.clone());
        Ok(declared)
    }

    fn define(&mut self, docs: &[String], lines: &[String]) {
        let mut text = String::new();
        st::statements(&docs.iter().cloned().map_vec(st::Stmt::Comment), 0, &mut text);
        for line in lines {
            st::wrapped(line, 0, &mut text);
        }
        self.definitions.push(text);
    }

    /// What follows `:=` in the declaration of a variable with this constant value, or `Some("")` if it has that
    /// value anyway. `None` if it must be assigned: matiec reads no initial value with an enumeration, array or
    /// structure inside another type.
    pub(super) fn initialiser(&mut self, value: &Value, ty: &Type) -> Flow<Option<String>> {
        let ty = referent(ty);
        if value.is_zero() {
            return Ok(Some(String::new()));
        }
        if ty.is_scalar() || is_enumeration(ty) {
            let value = self.stored(value.clone(), ty)?;
            return Ok(Some(value.literal().unwrap_or(&value).to_string()));
        }
        let mut element = ty;
        while let Type::Array(inner, _) = element {
            element = referent(inner);
        }
        let mut texts = Vec::new();
        value.each_leaf(&mut |leaf| texts.push(leaf.literal().unwrap_or(leaf).to_string()));
        if element.is_scalar() {
            return Ok(Some(format!("[{}]", texts.join(", "))));
        }
        if !ty.fields().is_some_and(|fields| fields.iter().all(Type::is_scalar)) {
            return Ok(None);
        }
        let names = self.declared(ty)?.fields.swap_remove(0);
        let fields: Vec<String> = names.iter().zip(texts).map_vec(|(name, text)| format!("{name} := {text}"));
        Ok(Some(format!("({})", fields.join(", "))))
    }
}

fn field_names(ty: &Type) -> Vec<Vec<String>> {
    let numbered = |name: &str| if name.starts_with(char::is_numeric) { format!("item{name}") } else { name.into() };
    match ty {
        Type::Data(data) => {
            let of_variant = |variant: &grafcet_frontend::typed::Variant| {
                let name =
                    |field: &str| if data.is_enum { format!("{}_{field}", variant.name) } else { numbered(field) };
                variant.fields.iter().map_vec(|(field, _)| name(field))
            };
            data.variants.iter().map_vec(of_variant)
        }
        Type::Option(_) => vec![Vec::new(), vec!["inner".into()]],
        Type::Range { .. } => vec![vec!["start".into(), "end".into()]],
        _ => vec![(0..field_types(ty, 0).len()).map_vec(|index| numbered(&index.to_string()))],
    }
}
