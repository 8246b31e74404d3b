//! R's objects to values and back. R's side has already made everything a scalar, an array of doubles, or a list.

use savvy::{
    Error, ExternalPointerSexp, IntoExtPtrSexp, NullSexp, OwnedListSexp, OwnedRawSexp, OwnedRealSexp, Result,
    Sexp, TypedSexp,
};
use sklar_binding::{Call, Model, Value};

/// The class of the external pointers that point at a [`Held`].
const HANDLE: &str = "sklar_handle";

/// What R holds for Rust, until it collects the pointer.
pub(crate) enum Held {
    Call(Call),
    Model(Model),
}

impl IntoExtPtrSexp for Held {}

impl Held {
    pub fn into_r(self) -> Result<Sexp> {
        // A list keeps the pointer from being collected while its class is made.
        let mut keeper = OwnedListSexp::new(1, false)?;
        let mut pointer = self.into_external_pointer();
        keeper.set_value(0, Sexp(pointer.0))?;
        pointer.set_class([HANDLE])?;
        Ok(pointer)
    }

    pub fn of(handle: &Sexp) -> Option<&Self> {
        let is_ours =
            handle.is_external_pointer() && handle.get_class().is_some_and(|class| class == [HANDLE]);
        // SAFETY: only `into_r` gives a pointer this class. It is null once it has been saved and read back, and
        // otherwise R frees its target only when nothing refers to it, while `handle` is an argument of the call.
        is_ours.then(|| unsafe { ExternalPointerSexp(handle.0).cast_unchecked::<Self>().as_ref() })?
    }
}

pub(crate) fn from_r(object: Sexp) -> Result<Value> {
    if let Some(Held::Model(model)) = Held::of(&object) {
        return Ok(model.clone().into());
    }
    let kind = object.get_human_readable_type_name();
    Ok(match object.into_typed() {
        TypedSexp::Null(_) => Value::Null,
        TypedSexp::Logical(flags) if flags.len() == 1 => flags.iter().next().into(),
        TypedSexp::String(texts) if texts.len() == 1 => texts.iter().next().into(),
        TypedSexp::Real(numbers) if numbers.len() == 1 => numbers.as_slice()[0].into(),
        TypedSexp::Real(numbers) => numbers.to_vec().into(),
        TypedSexp::Raw(bytes) => Value::Bytes(bytes.to_vec()),
        TypedSexp::List(list) => {
            let items = list.values_iter().map(from_r).collect::<Result<Vec<_>>>()?;
            match Sexp(list.inner()).get_names() {
                Some(names) => Value::Map(names.into_iter().map(str::to_owned).zip(items).collect()),
                None => Value::List(items),
            }
        }
        _ => return Err(Error::new(format!("sklar cannot take this {kind}"))),
    })
}

pub(crate) fn to_r(value: Value) -> Result<Sexp> {
    match value {
        Value::Null => Ok(NullSexp.into()),
        Value::Bool(is_so) => is_so.try_into(),
        Value::Integer(number) => (number as f64).try_into(),
        Value::Number(number) => number.try_into(),
        // R's strings end at the first zero.
        Value::Text(text) => text.replace('\0', " ").try_into(),
        Value::Bytes(bytes) => OwnedRawSexp::try_from_slice(bytes)?.into(),
        Value::Numbers(numbers) => OwnedRealSexp::try_from_slice(numbers)?.into(),
        Value::Model(model) => Held::Model(model).into_r(),
        Value::List(items) => {
            let mut list = OwnedListSexp::new(items.len(), false)?;
            items.into_iter().enumerate().try_for_each(|(index, item)| list.set_value(index, to_r(item)?))?;
            list.into()
        }
        Value::Map(entries) => {
            let mut list = OwnedListSexp::new(entries.len(), true)?;
            for (index, (name, item)) in entries.into_iter().enumerate() {
                // The item goes in first, since nothing else keeps it from being collected.
                list.set_value(index, to_r(item)?)?;
                list.set_name(index, &name)?;
            }
            list.into()
        }
    }
}
