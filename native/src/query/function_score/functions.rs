//! The functions of a `function_score` query, with Elasticsearch's formulas.

use crate::error::Error;
use crate::query::columns::{NumberColumn, Points};
use crate::query::plan::{Mode, Point, Target};
use crate::segment::reader::Reader;
use crate::segment::zone_map::ZonedColumn;
use serde::Deserialize;
use serde_json::{Value, json};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use tantivy::columnar::StrColumn;
use tantivy::{DocId, Result, SegmentReader};

#[rustfmt::skip]
#[derive(Clone, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Formula {
    Weight,
    FieldValueFactor { slot: String, factor: f64, modifier: Modifier, missing: Option<f64>, origin: Value },
    Decay { curve: Curve, slot: String, center: Center, scale: f64, offset: f64, decay: f64, mode: Mode },
    Random { seed: i64, slot: Option<String> },
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Modifier {
    None,
    Log,
    Log1p,
    Log2p,
    Ln,
    Ln1p,
    Ln2p,
    Square,
    Sqrt,
    Reciprocal,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Curve {
    Gauss,
    Exp,
    Linear,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(untagged)]
pub enum Center {
    Number(f64),
    Point(Point),
}

impl Modifier {
    fn apply(self, value: f64) -> f64 {
        match self {
            Self::None => value,
            Self::Log => value.log10(),
            Self::Log1p => (value + 1.0).log10(),
            Self::Log2p => (value + 2.0).log10(),
            Self::Ln => value.ln(),
            Self::Ln1p => value.ln_1p(),
            Self::Ln2p => (value + 1.0).ln_1p(),
            Self::Square => value * value,
            Self::Sqrt => value.sqrt(),
            Self::Reciprocal => 1.0 / value,
        }
    }
}

impl Curve {
    /// It is 1 at no distance, and `decay` at a distance of one scale.
    fn at(self, scales: f64, decay: f64) -> f64 {
        match self {
            Self::Gauss => decay.powf(scales * scales),
            Self::Exp => decay.powf(scales),
            Self::Linear => (1.0 - scales * (1.0 - decay)).max(0.0),
        }
    }
}

/// A formula with the columns that it reads in one segment.
pub struct Function {
    formula: Formula,
    numbers: Option<NumberColumn>,
    points: Option<Points>,
    strings: Option<StrColumn>,
    sequences: Arc<ZonedColumn>,
    /// Among several indexes, which all count their writes from the same start.
    index: Option<String>,
}

impl Formula {
    pub fn slot(&self) -> Option<&str> {
        match self {
            Self::Weight => None,
            Self::FieldValueFactor { slot, .. } | Self::Decay { slot, .. } => Some(slot),
            Self::Random { slot, .. } => slot.as_deref(),
        }
    }

    pub fn open(&self, reader: &Reader, segment: &SegmentReader) -> Result<Function> {
        let sequences = reader.sequences(segment)?;
        let index = reader.index_name(segment).map(str::to_owned);
        let mut function =
            Function { formula: self.clone(), numbers: None, points: None, strings: None, sequences, index };
        let Some(slot) = self.slot() else { return Ok(function) };
        if matches!(self, Self::Decay { center: Center::Point(_), .. }) {
            function.points = Points::open(segment, slot)?;
        } else {
            function.numbers = NumberColumn::all_of(segment, &Target { slot: slot.into(), path: None })?.pop();
            function.strings = segment.fast_fields().str(slot)?;
        }
        Ok(function)
    }
}

impl Function {
    fn numbers_of(&self, doc: DocId) -> impl Iterator<Item = f64> {
        self.numbers.iter().flat_map(move |column| column.of(doc)).map(|number| number.as_f64())
    }

    pub fn value(&self, doc: DocId) -> f64 {
        match self.formula {
            Formula::Weight => 1.0,
            Formula::FieldValueFactor { factor, modifier, missing, ref origin, .. } => {
                let fail = |value: Option<f64>| Error::BadScore(json!([value, origin])).raise();
                let value = self.numbers_of(doc).reduce(f64::min).or(missing).unwrap_or_else(|| fail(None));
                Some(modifier.apply(value * factor)).filter(|&score| score >= 0.0).unwrap_or_else(|| fail(Some(value)))
            }
            Formula::Decay { curve, center, scale, offset, decay, mode, .. } => {
                let past_offset = |distance: f64| (distance - offset).max(0.0);
                let distance = match center {
                    Center::Number(center) => {
                        mode.combine(self.numbers_of(doc).map(|value| past_offset((value - center).abs())))
                    }
                    Center::Point(center) => {
                        let points = self.points.iter().flat_map(|points| points.of(doc));
                        mode.combine(points.map(|point| past_offset(center.meters_to(point))))
                    }
                };
                curve.at(distance.unwrap_or(0.0) / scale, decay)
            }
            Formula::Random { seed, ref slot } => self.random(seed, slot.is_some(), doc),
        }
    }

    /// From 0 to just below 1, in steps that an `f32` can tell apart. Documents with one value get one number.
    fn random(&self, seed: i64, reads_field: bool, doc: DocId) -> f64 {
        const BITS: u32 = f32::MANTISSA_DIGITS;
        let mut hasher = DefaultHasher::new();
        seed.hash(&mut hasher);
        if !reads_field {
            (self.sequences.value(doc), &self.index).hash(&mut hasher);
        } else if let Some((strings, ordinal)) =
            self.strings.as_ref().and_then(|all| Some((all, all.term_ords(doc).min()?)))
        {
            let mut text = Vec::new();
            strings.ord_to_bytes(ordinal, &mut text).unwrap_or_else(|error| Error::from(error).raise());
            text.hash(&mut hasher);
        } else {
            self.numbers.as_ref().and_then(|column| column.raw.values_for_doc(doc).min()).hash(&mut hasher);
        }
        (hasher.finish() >> (u64::BITS - BITS)) as f64 / f64::from(1 << BITS)
    }
}
