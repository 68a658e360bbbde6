//! What a value becomes in a field of each type. Documents and queries both use this, so they always agree.

use super::dates;
use super::fields::FieldType;
use super::keyword::stand_in;
use crate::json::tape::{Kind, Value};
use crate::json::text::Text;
use crate::number::{MAX_SAFE_INTEGER, Number};
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use serde::Serialize;
use std::borrow::Cow;
use std::net::IpAddr;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// A value as it is indexed.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Scalar<'a> {
    /// The characters of the JSON string that it came from, unchanged.
    Verbatim(Cow<'a, str>),
    String(String),
    Number(Number),
    /// Only inside a `json` field.
    Bool(bool),
}

fn is_digits(text: &str) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn parse_float(text: &str) -> Option<Number> {
    // Adding zero turns -0 into 0.
    text.parse().ok().filter(|float: &f64| float.is_finite()).map(|float| Number::Float(float + 0.0))
}

/// A number, or a string that holds one. Digits alone are an exact integer, and in a string so is "7.0".
pub fn number(value: Value) -> Option<Number> {
    match value.kind() {
        Kind::Number => value.json().parse().ok().map(Number::Integer).or_else(|| parse_float(value.json())),
        Kind::String => {
            let text = value.text().characters;
            let text = text.trim_matches(|character: char| character.is_whitespace() || character == '\u{FEFF}');
            let whole = text.split_once('.').filter(|(_, zeros)| zeros.bytes().all(|byte| byte == b'0'));
            whole.map_or(text, |(whole, _)| whole).parse().ok().map(Number::Integer).or_else(|| parse_float(text))
        }
        _ => None,
    }
}

/// Whether it is written as an integer that JavaScript reads as a `bigint`.
pub fn is_long_integer(value: Value) -> bool {
    is_digits(value.json())
        && !value.json().parse().is_ok_and(|integer: i64| i128::from(integer).abs() <= MAX_SAFE_INTEGER)
}

/// A number counts as the text that JavaScript prints for it, so 1.50 is "1.5".
pub fn text(value: Value) -> Option<Text> {
    match value.kind() {
        Kind::String => Some(value.text()),
        Kind::Bool => Some(Text::of(value.json())),
        Kind::Number if is_long_integer(value) => Some(Text::of(value.json())),
        Kind::Number => Some(Text::of(ryu_js::Buffer::new().format(number(value)?.as_f64()).to_owned())),
        _ => None,
    }
}

fn string(value: Value) -> Option<Cow<str>> {
    (value.kind() == Kind::String).then(|| value.text().characters)
}

/// A value as text. With `is_keyword`, also the `stand_in` of a string that cannot be indexed whole as it is.
pub fn words(value: Value, is_keyword: bool) -> Option<(Scalar, Option<String>)> {
    let text = text(value)?;
    let substitute = if is_keyword { stand_in(&text) } else { None };
    let scalar = match value.kind() {
        Kind::String => Scalar::Verbatim(text.characters),
        _ => Scalar::String(text.characters.into_owned()),
    };
    Some((scalar, substitute))
}

fn keyword(value: Value) -> Option<Scalar> {
    words(value, true).map(|(scalar, substitute)| substitute.map_or(scalar, Scalar::String))
}

fn canonical_base64(written: &str) -> Option<String> {
    if written.ends_with('=') && !written.len().is_multiple_of(4) {
        return None;
    }
    let canonical = BASE64.encode(BASE64.decode(written.replace('-', "+").replace('_', "/")).ok()?);
    Some(stand_in(&Text::of(canonical.as_str())).unwrap_or(canonical))
}

/// The 32 hex digits of its IPv6 form, which sort as the addresses do.
fn address(written: &str) -> Option<String> {
    let address = match written.parse().ok()? {
        IpAddr::V4(address) => address.to_ipv6_mapped(),
        IpAddr::V6(address) => address,
    };
    Some(format!("{:032x}", address.to_bits()))
}

fn integer<T: TryFrom<i128> + Into<i128>>(value: Value) -> Option<T> {
    T::try_from(number(value)?.as_integer()?).ok()
}

/// `None` for a value that does not fit. For `json` it is a value inside the field, which keeps its own type.
pub fn convert(field_type: FieldType, value: Value) -> Option<Scalar> {
    let whole = |integer: i128| Scalar::Number(Number::Integer(integer));
    Some(match (field_type, value.kind()) {
        (FieldType::Text, _) => words(value, false)?.0,
        (FieldType::Str, _) | (FieldType::Json, Kind::String) => keyword(value)?,
        (FieldType::U64, _) => whole(integer::<u64>(value)?.into()),
        (FieldType::I64, _) => whole(integer::<i64>(value)?.into()),
        (FieldType::F64, _) => Scalar::Number(Number::Float(number(value)?.as_f64())),
        (FieldType::Date, Kind::Number) => whole(dates::from_millis(integer(value)?)?.into()),
        (FieldType::Date, _) => whole(dates::from_text(&string(value)?)?.into()),
        (FieldType::Bool, Kind::Bool) => whole((value.json() == "true").into()),
        (FieldType::Bytes, _) => Scalar::String(canonical_base64(&string(value)?)?),
        (FieldType::Ip, _) => Scalar::String(address(&string(value)?)?),
        (FieldType::Json, Kind::Bool) => Scalar::Bool(value.json() == "true"),
        (FieldType::Json, Kind::Number) => Scalar::Number(number(value)?.normalized()),
        _ => return None,
    })
}

/// The type that a dynamic schema gives a field for its first value.
pub fn detect(value: Value) -> FieldType {
    match value.kind() {
        Kind::Bool => FieldType::Bool,
        Kind::String if dates::is_rfc_3339(&value.text().characters) => FieldType::Date,
        Kind::String => FieldType::Text,
        _ if is_long_integer(value) && integer::<i64>(value).is_some() => FieldType::I64,
        _ if is_long_integer(value) && integer::<u64>(value).is_some() => FieldType::U64,
        // A plain integer is f64 too, so that 10 and then 10.5 both fit.
        _ => FieldType::F64,
    }
}

/// Whether it is a 64-bit integer that a double would round. Longer integers do not count, since JavaScript prints
/// large doubles such as 1e20 that way.
pub fn would_round(value: Value) -> bool {
    match number(value) {
        Some(exact @ Number::Integer(integer)) => {
            matches!(exact.normalized(), Number::Integer(_)) && integer as f64 as i128 != integer
        }
        _ => false,
    }
}
