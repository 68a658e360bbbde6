//! Reads one document's typed values into a row of a batch, whose form `crate::batch` describes.

use super::conversion::{Converted, convert};
use super::detection::Detection;
use super::faults::{Fault, Problem, Step};
use super::fields::{Coordinates, Field, FieldType, Fields};
use super::points;
use super::scalars::{self, Scalar};
use crate::json::tape::{Kind, Tape, Value};
use crate::json::text::write;
use crate::memory;
use std::borrow::Cow;

/// An item of a nested field is indexed as a document, which costs as much as this many values.
const VALUES_PER_ITEM: usize = 4;

pub type Checked<T> = Result<T, Box<Fault>>;

/// How much a document gives an engine to index.
#[derive(Clone, Copy, Default)]
pub struct IndexingCost {
    pub values: usize,
    pub text_bytes: usize,
}

pub struct RowWriter<'a> {
    /// Gains the fields that are detected.
    pub fields: Cow<'a, Fields>,
    pub max_fields: usize,
    /// A value that does not fit its field is passed over, and no field is detected.
    pub is_lenient: bool,
    /// Each value with a comma before it.
    pub row: Vec<u8>,
    pub cost: IndexingCost,
    /// The dotted name of the current value.
    pub(super) name: String,
    document_offset: usize,
    vector_fields_seen: Vec<usize>,
    /// The items around the current value, outermost first.
    open_items: Vec<OpenItem>,
    /// What `copy_to` has copied is not copied further.
    is_copying: bool,
}

struct OpenItem {
    /// The position of its nested field.
    level: usize,
    /// The part of a row that was copied from inside it, and belongs to what holds it.
    copied_out: Vec<u8>,
}

impl<'a> RowWriter<'a> {
    pub fn new(fields: &'a Fields, max_fields: usize, is_lenient: bool) -> Self {
        Self {
            fields: Cow::Borrowed(fields),
            max_fields,
            is_lenient,
            row: Vec::new(),
            cost: IndexingCost::default(),
            name: String::new(),
            document_offset: 0,
            vector_fields_seen: Vec::new(),
            open_items: Vec::new(),
            is_copying: false,
        }
    }

    pub fn read(&mut self, document: Value) -> Checked<()> {
        self.row.clear();
        self.name.clear();
        self.vector_fields_seen.clear();
        self.open_items.clear();
        self.cost = IndexingCost::default();
        self.document_offset = document.offset();
        self.add_members(document)
    }

    fn add_members(&mut self, object: Value) -> Checked<()> {
        let prefix_length = self.name.len();
        for (key, value) in object.members() {
            let key = key.text().characters;
            self.name.push_str(&key);
            let outcome = match self.fields.nested_within_key(&self.name, key.len()) {
                Some(_) if self.is_lenient => Ok(()),
                Some(nested) => Err(Fault::in_field(Problem::OutsideItem, nested, &key)),
                None => self.add(&mut self.fields.position(&self.name), value),
            };
            outcome.map_err(|fault| fault.under(Step::Key(key.into_owned())))?;
            self.name.truncate(prefix_length);
        }
        for at in 0..self.fields.derived_points.len() {
            self.add_derived_point(self.fields.derived_points[at], object)?;
        }
        Ok(())
    }

    /// `position` is the current field's in the schema. It is set when a field is detected, for an array's later items.
    fn add(&mut self, position: &mut Option<usize>, value: Value) -> Checked<()> {
        let outcome = match *position {
            Some(position) => self.add_to(position, value),
            None if value.kind() == Kind::Null => Ok(()),
            None => self.detect(value).and_then(|detection| match detection {
                Detection::Field(detected) => self.add_to(*position.insert(detected), value),
                Detection::Done => Ok(()),
                Detection::Inside if value.kind() == Kind::Array => self.add_items(position, value),
                Detection::Inside => self.add_inner(value),
            }),
        };
        if self.is_lenient { Ok(()) } else { outcome }
    }

    fn add_to(&mut self, position: usize, value: Value) -> Checked<()> {
        let Field { field_type, coerce, .. } = self.fields.list[position];
        match (value.kind(), field_type) {
            (Kind::Null, _) => self.add_with_copies(position, value),
            (_, FieldType::Vector) => self.add_vector(position, value),
            (Kind::Array, FieldType::Geo) if coerce == Some(true) && points::is_coordinates(value) => {
                self.add_with_copies(position, value)
            }
            (Kind::Array, _) => self.add_items(&mut Some(position), value),
            (Kind::Object, FieldType::Json) => self.add_inner(value),
            (Kind::Object, FieldType::Nested) => self.add_item(position, value),
            _ => self.add_with_copies(position, value),
        }
    }

    fn add_items(&mut self, position: &mut Option<usize>, array: Value) -> Checked<()> {
        let mut items = array.items().enumerate();
        items.try_for_each(|(at, item)| self.add(position, item).map_err(|fault| fault.under(Step::Item(at))))
    }

    fn add_inner(&mut self, object: Value) -> Checked<()> {
        self.name.push('.');
        self.add_members(object)?;
        self.name.pop();
        Ok(())
    }

    fn add_item(&mut self, position: usize, item: Value) -> Checked<()> {
        let start = self.offset_of(item);
        self.cost.values += VALUES_PER_ITEM;
        self.cost.text_bytes += item.json().len();
        self.push(position, &(start, start + item.json().len()));
        // The item's own values go inside that pair's brackets.
        self.row.pop();
        self.open_items.push(OpenItem { level: position, copied_out: Vec::new() });
        self.add_inner(item)?;
        self.row.push(b']');
        self.row.extend(self.open_items.pop().into_iter().flat_map(|item| item.copied_out));
        Ok(())
    }

    pub(super) fn push(&mut self, position: usize, value: &impl serde::Serialize) {
        self.cost.values += 1;
        self.row.push(b',');
        write(&mut self.row, &position);
        self.row.push(b',');
        write(&mut self.row, value);
        memory::check();
    }

    fn offset_of(&self, value: Value) -> usize {
        value.offset() - self.document_offset
    }

    fn add_with_copies(&mut self, position: usize, value: Value) -> Checked<()> {
        self.add_value(position, value)?;
        for at in 0..self.fields.list[position].multi_fields.len() {
            self.add_value(self.fields.list[position].multi_fields[at], value)?;
        }
        self.add_copies(position, value)
    }

    pub(super) fn add_copies(&mut self, position: usize, value: Value) -> Checked<()> {
        if !self.is_copying {
            for target in self.fields.list[position].copy_to.clone() {
                self.copy(target, value)?;
            }
        }
        Ok(())
    }

    fn copy(&mut self, target: String, value: Value) -> Checked<()> {
        let depth = match self.fields.level_of(&target) {
            None => 0,
            Some(level) => {
                let outside = || Fault::in_field(Problem::OutsideItem, &self.fields.list[level], &self.name);
                1 + self.open_items.iter().position(|item| item.level == level).ok_or_else(outside)?
            }
        };
        let start = self.row.len();
        let name = std::mem::replace(&mut self.name, target);
        self.is_copying = true;
        let outcome = self.add(&mut self.fields.position(&self.name), value);
        self.is_copying = false;
        self.name = name;
        if let Some(item) = self.open_items.get_mut(depth) {
            item.copied_out.extend(self.row.drain(start..));
        }
        outcome
    }

    fn add_value(&mut self, position: usize, value: Value) -> Checked<()> {
        let field = &self.fields.list[position];
        let is_forgiven = self.is_lenient || field.ignore_malformed;
        let outcome = match value.kind() {
            Kind::Null => self.add_null(position),
            _ => self.add_scalar(position, value, Some(self.offset_of(value))),
        };
        if is_forgiven { Ok(()) } else { outcome }
    }

    fn add_null(&mut self, position: usize) -> Checked<()> {
        let Some(json) = self.fields.list[position].null_value.clone() else { return Ok(()) };
        Tape::parse(&json).map_or(Ok(()), |tape| self.add_scalar(position, tape.root(), None))
    }

    /// `offset` is the value's in the document, unless it stands in for a null.
    fn add_scalar(&mut self, position: usize, value: Value, offset: Option<usize>) -> Checked<()> {
        let field = &self.fields.list[position];
        if field.field_type == FieldType::Geo {
            return self.add_point(position, value);
        }
        // Any string fits such a field as it is, so the bulk of most documents need not be decoded.
        if field.field_type == FieldType::Text && !field.fast && value.kind() == Kind::String && offset.is_some() {
            self.cost.text_bytes += value.json().len() * field.growth.unwrap_or(1);
            self.push(position, &offset);
            return Ok(());
        }
        let (scalar, stand_in) = match convert(field, value) {
            Converted::Value(scalar, stand_in) => (scalar, stand_in),
            Converted::Null if offset.is_some() => return self.add_null(position),
            Converted::Null | Converted::Ignored => return Ok(()),
            Converted::Unfit => return Err(Fault::in_field(Problem::WrongType, field, value.json())),
        };
        if field.detected && field.field_type == FieldType::F64 && field.coerce.is_none() && scalars::would_round(value)
        {
            return Err(Fault::in_field(Problem::WouldRound, field, value.json()));
        }
        if let Scalar::Verbatim(text) = &scalar {
            self.cost.text_bytes += text.len() * field.growth.unwrap_or(1);
        }
        match (offset.filter(|_| matches!(scalar, Scalar::Verbatim(_))), stand_in) {
            (Some(offset), None) => self.push(position, &offset),
            (Some(offset), Some(stand_in)) => self.push(position, &(offset, stand_in)),
            (None, None) => self.push(position, &scalar),
            (None, Some(stand_in)) => self.push(position, &(scalar, stand_in)),
        }
        Ok(())
    }

    fn add_point(&mut self, position: usize, value: Value) -> Checked<()> {
        let field = &self.fields.list[position];
        let point = if field.coerce == Some(true) { points::in_any_form(value) } else { points::in_own_form(value) };
        let point = point.filter(points::is_on_earth);
        let point = point.ok_or_else(|| Fault::in_field(Problem::WrongType, field, value.json()))?;
        self.push(position, &point);
        Ok(())
    }

    /// Adds a point if `object`, whose members' names start with the current one, holds both of the field's coordinates.
    fn add_derived_point(&mut self, position: usize, object: Value) -> Checked<()> {
        let field = &self.fields.list[position];
        let Some(Coordinates { lat, lon }) = &field.coordinates else { return Ok(()) };
        let value_of = |name: &str| {
            points::member(object, name.strip_prefix(&self.name)?).filter(|value| value.kind() != Kind::Null)
        };
        let Some((lat, lon)) = value_of(lat).zip(value_of(lon)) else { return Ok(()) };
        match points::degrees(lat).zip(points::degrees(lon)).filter(points::is_on_earth) {
            Some(point) => self.push(position, &point),
            None if self.is_lenient || field.ignore_malformed => {}
            None => {
                let got = format!(r#"{{"lat":{},"lon":{}}}"#, lat.json(), lon.json());
                return Err(Fault::in_field(Problem::WrongType, field, &got));
            }
        }
        Ok(())
    }

    fn add_vector(&mut self, position: usize, value: Value) -> Checked<()> {
        let field = &self.fields.list[position];
        check_vector(field, value)?;
        if self.vector_fields_seen.contains(&position) {
            return Err(Fault::in_field(Problem::SeveralVectors, field, ""));
        }
        self.cost.text_bytes += field.dim;
        self.vector_fields_seen.push(position);
        self.push(position, &self.offset_of(value));
        Ok(())
    }
}

fn json_number(value: Value) -> Option<f64> {
    (value.kind() == Kind::Number).then(|| scalars::number(value)).flatten().map(|number| number.as_f64())
}

pub fn check_vector(field: &Field, value: Value) -> Checked<()> {
    if value.kind() != Kind::Array {
        return Err(Fault::in_field(Problem::WrongType, field, value.json()));
    }
    let length = value.items().count();
    if length != field.dim {
        return Err(Fault::in_field(Problem::VectorLength, field, &length.to_string()));
    }
    let mut has_direction = false;
    for item in value.items() {
        let number = json_number(item).filter(|&number| (number as f32).is_finite());
        let number = number.ok_or_else(|| Fault::in_field(Problem::VectorItem, field, item.json()))?;
        has_direction |= (number * number) as f32 != 0.0;
    }
    if !has_direction && field.metric.as_deref() == Some("cosine") {
        return Err(Fault::in_field(Problem::ZeroVector, field, ""));
    }
    Ok(())
}
