//! A number that is exact as an integer of 64 bits, signed or not, and otherwise a double.

use std::cmp::Ordering;

/// Up to here a double holds every integer.
pub const MAX_SAFE_INTEGER: i128 = (1 << 53) - 1;
/// Makes the signed remainder in a sort key's low 16 bits order as an unsigned number.
const REMAINDER_BIAS: i128 = 0x8000;

#[derive(Clone, Copy)]
pub enum Number {
    Integer(i128),
    Float(f64),
}

impl Number {
    pub fn from_json(value: &serde_json::Value) -> Option<Self> {
        value.as_number()?.as_i128().map(Self::Integer).or(value.as_f64().map(Self::Float))
    }

    pub fn as_f64(self) -> f64 {
        match self {
            Self::Integer(integer) => integer as f64,
            Self::Float(float) => float,
        }
    }

    /// A double with no fraction counts as an integer too.
    pub fn as_integer(self) -> Option<i128> {
        match self {
            Self::Integer(integer) => Some(integer),
            Self::Float(float) => (float.fract() == 0.0).then_some(float as i128),
        }
    }

    /// An integer wherever 64 bits hold it, so that 5 and 5.0 are one value.
    pub fn normalized(self) -> Self {
        let fits = |integer: &i128| (i64::MIN.into()..=u64::MAX.into()).contains(integer);
        self.as_integer().filter(fits).map_or(Self::Float(self.as_f64()), Self::Integer)
    }

    pub fn compare(self, other: Self) -> Ordering {
        self.sort_key().cmp(&other.sort_key())
    }

    /// 80 bits that order as the numbers do: the nearest double, and how far an integer lies from it.
    pub fn sort_key(self) -> u128 {
        let nearest = self.as_f64() + 0.0;
        let remainder = match self.normalized() {
            Self::Integer(integer) => integer - nearest as i128,
            Self::Float(_) => 0,
        };
        u128::from(tantivy::f64_to_u64(nearest)) << 16 | (remainder + REMAINDER_BIAS) as u128
    }

    pub fn from_sort_key(key: u128) -> Self {
        let nearest = tantivy::u64_to_f64((key >> 16) as u64);
        match i128::from(key as u16) - REMAINDER_BIAS {
            0 => Self::Float(nearest).normalized(),
            remainder => Self::Integer(nearest as i128 + remainder),
        }
    }
}

impl serde::Serialize for Number {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Integer(integer) => serializer.serialize_i128(integer),
            Self::Float(float) => serializer.serialize_f64(float),
        }
    }
}
