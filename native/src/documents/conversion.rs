//! What a document's value becomes in one field, by the field's type and its options.

use super::dates;
use super::fields::{Field, FieldType};
use super::keyword::stand_in;
use super::scalars::{self, Scalar};
use crate::analysis::Analyzer;
use crate::json::tape::{Kind, Value};
use crate::json::text::Text;
use crate::number::Number;

pub enum Converted<'a> {
    /// With the stand-in for a fast text that cannot be indexed whole.
    Value(Scalar<'a>, Option<String>),
    /// The field takes it for a null.
    Null,
    /// It is longer than `ignore_above`.
    Ignored,
    Unfit,
}

fn whole(integer: i128) -> Scalar<'static> {
    Scalar::Number(Number::Integer(integer))
}

fn normalized(normalizer: &Analyzer, value: Value) -> Option<Scalar<'static>> {
    let mut term = None;
    normalizer.analyze(&scalars::text(value)?.characters, &mut |token| {
        term.get_or_insert_with(|| token.text.clone());
    });
    let term = term.unwrap_or_default();
    Some(Scalar::String(stand_in(&Text::of(term.as_str())).unwrap_or(term)))
}

fn is_longer(value: Value, most: usize) -> bool {
    value.json().len() > most
        && scalars::text(value).is_some_and(|text| text.characters.encode_utf16().nth(most).is_some())
}

/// The forms that a field takes only with `coerce`.
fn coerced(field_type: FieldType, value: Value) -> Option<Scalar<'static>> {
    match field_type {
        FieldType::Bool => match value.json() {
            "\"true\"" => Some(whole(1)),
            "\"false\"" | "\"\"" => Some(whole(0)),
            _ => None,
        },
        FieldType::I64 | FieldType::U64 | FieldType::Date => {
            let integer = scalars::number(value)?.as_f64().trunc() as i128;
            let fits = match field_type {
                FieldType::I64 => i64::try_from(integer).is_ok_and(|integer| integer > i64::MIN),
                FieldType::U64 => u64::try_from(integer).is_ok(),
                _ => value.kind() == Kind::Number && i64::try_from(integer).ok().and_then(dates::from_millis).is_some(),
            };
            fits.then(|| whole(integer))
        }
        _ => None,
    }
}

fn narrowed(scalar: Scalar, bits: u32) -> Option<Scalar> {
    let half = 1 << (bits - 1);
    match scalar {
        Scalar::Number(Number::Integer(integer)) => (-half..half).contains(&integer).then_some(scalar),
        Scalar::Number(Number::Float(float)) => {
            let rounded = f64::from(float as f32) + 0.0;
            rounded.is_finite().then_some(Scalar::Number(Number::Float(rounded)))
        }
        _ => None,
    }
}

pub fn convert<'a>(field: &Field, value: Value<'a>) -> Converted<'a> {
    let &Field { field_type, coerce, .. } = field;
    let is_number = matches!(field_type, FieldType::U64 | FieldType::I64 | FieldType::F64);
    if field.ignore_above.is_some_and(|most| is_longer(value, most)) {
        return Converted::Ignored;
    }
    let scalar = match (field_type, &field.normalizer, &field.format) {
        (FieldType::Json, ..) => None,
        (FieldType::Text, ..) => {
            let words = scalars::words(value, field.fast);
            return words.map_or(Converted::Unfit, |(scalar, stand_in)| Converted::Value(scalar, stand_in));
        }
        (_, Some(normalizer), _) => normalized(normalizer, value),
        (.., Some(format)) => {
            let instant = scalars::text(value).and_then(|text| format.read(&text.characters, false));
            instant.map(|instant| whole(instant.millis.into()))
        }
        _ if is_number && coerce == Some(true) && value.json() == "\"\"" => return Converted::Null,
        _ if field.decimal.is_some() && value.kind() == Kind::String => {
            let number = field.decimal.as_ref().and_then(|form| form.read(&value.text().characters));
            number.map(|number| Scalar::Number(Number::Float(number)))
        }
        _ if is_number && coerce == Some(false) && value.kind() == Kind::String => None,
        _ if coerce == Some(true) => scalars::convert(field_type, value).or_else(|| coerced(field_type, value)),
        _ => scalars::convert(field_type, value),
    };
    let scalar = match field.bits {
        Some(bits) => scalar.and_then(|scalar| narrowed(scalar, bits)),
        None => scalar,
    };
    scalar.map_or(Converted::Unfit, |scalar| Converted::Value(scalar, None))
}
