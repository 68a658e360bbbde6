//! The forms in which a point may be written. Each reader gives `(lat, lon)`, and checks neither's range.

use super::scalars;
use crate::json::tape::{Kind, Value};

const GEOHASH_DIGITS: &[u8] = b"0123456789bcdefghjkmnpqrstuvwxyz";
const MAX_GEOHASH_LENGTH: usize = 12;

#[derive(Clone, Copy)]
enum Axis {
    Lat,
    Lon,
}

impl Axis {
    fn spellings(self) -> &'static [&'static str] {
        match self {
            Self::Lat => &["lat", "latitude"],
            Self::Lon => &["lon", "lng", "long", "longitude"],
        }
    }
}

pub fn member<'a>(object: Value<'a>, name: &str) -> Option<Value<'a>> {
    object.members().find(|(key, _)| key.text().characters == name).map(|(_, value)| value)
}

pub fn degrees(value: Value) -> Option<f64> {
    Some(scalars::number(value)?.as_f64())
}

pub fn is_on_earth(&(lat, lon): &(f64, f64)) -> bool {
    lat.abs() <= 90.0 && lon.abs() <= 180.0
}

fn from_object(object: Value, degrees: impl Fn(Axis) -> Option<f64>) -> Option<(f64, f64)> {
    let has_two_members = object.kind() == Kind::Object && object.members().count() == 2;
    has_two_members.then(|| degrees(Axis::Lat).zip(degrees(Axis::Lon)))?
}

/// `{"lat": 59.9, "lon": 10.7}`
pub fn in_own_form(value: Value) -> Option<(f64, f64)> {
    let number = |axis: Axis| member(value, axis.spellings()[0]).filter(|found| found.kind() == Kind::Number);
    from_object(value, |axis| degrees(number(axis)?))
}

fn in_any_spelling(object: Value) -> Option<(f64, f64)> {
    from_object(object, |axis| {
        let names_axis = |key: &str| axis.spellings().iter().any(|name| key.eq_ignore_ascii_case(name));
        degrees(object.members().find(|(key, _)| names_axis(&key.text().characters))?.1)
    })
}

/// Whether an array is one point, and not a list of them.
pub fn is_coordinates(array: Value) -> bool {
    array.items().next().is_some_and(|first| first.kind() == Kind::Number)
}

fn pair(mut numbers: impl Iterator<Item = Option<f64>>) -> Option<(f64, f64)> {
    let pair = numbers.next()?.zip(numbers.next()?).filter(|(first, second)| first.is_finite() && second.is_finite());
    // A third is the altitude.
    let has_only_altitude = numbers.next().is_none_or(|third| third.is_some()) && numbers.next().is_none();
    pair.filter(|_| has_only_altitude)
}

/// The cell's south-west corner, as in Elasticsearch.
fn from_geohash(hash: &str) -> Option<(f64, f64)> {
    let mut cell = [(-180.0, 360.0), (-90.0, 180.0)];
    for (at, letter) in hash.bytes().enumerate() {
        let digit = GEOHASH_DIGITS.iter().position(|&known| known == letter)?;
        for bit in 0..5 {
            let (start, size) = &mut cell[(5 * at + bit) % 2];
            *size /= 2.0;
            *start += if digit & (16 >> bit) > 0 { *size } else { 0.0 };
        }
    }
    (1..=MAX_GEOHASH_LENGTH).contains(&hash.len()).then_some((cell[1].0, cell[0].0))
}

fn from_text(text: &str) -> Option<(f64, f64)> {
    if let Some((keyword, inside)) = text.trim().strip_suffix(')').and_then(|start| start.split_once('(')) {
        let (lon, lat) = pair(inside.split_whitespace().map(|number| number.parse().ok()))?;
        return keyword.trim().eq_ignore_ascii_case("point").then_some((lat, lon));
    }
    if text.contains(',') { pair(text.split(',').map(|number| number.trim().parse().ok())) } else { from_geohash(text) }
}

/// Also `{lat, lng}` and its kin, `[lon, lat]`, "lat,lon", "POINT (lon lat)", a geohash, and a GeoJSON point.
pub fn in_any_form(value: Value) -> Option<(f64, f64)> {
    match value.kind() {
        Kind::String => from_text(&value.text().characters),
        Kind::Array => pair(value.items().map(degrees)).map(|(lon, lat)| (lat, lon)),
        Kind::Object => in_any_spelling(value).or_else(|| {
            let kind = member(value, "type").filter(|kind| kind.kind() == Kind::String)?;
            let coordinates = member(value, "coordinates").filter(|found| found.kind() == Kind::Array)?;
            kind.text().characters.eq_ignore_ascii_case("point").then(|| in_any_form(coordinates))?
        }),
        _ => None,
    }
}
