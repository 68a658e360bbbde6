//! Reads one document's typed values into a row of a batch, whose form `crate::batch` describes.

use super::faults::{Fault, Problem, Step, start_of};
use super::fields::{Dynamic, Field, FieldType, Fields, is_too_long};
use super::scalars::{self, Scalar};
use crate::json::paths::ancestors;
use crate::json::tape::{Kind, Value};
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
    name: String,
    document_offset: usize,
    vector_fields_seen: Vec<usize>,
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
        }
    }

    pub fn read(&mut self, document: Value) -> Checked<()> {
        self.row.clear();
        self.name.clear();
        self.vector_fields_seen.clear();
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
        Ok(())
    }

    /// `position` is the current field's in the schema. It is set when a field is detected, for an array's later items.
    fn add(&mut self, position: &mut Option<usize>, value: Value) -> Checked<()> {
        let field_type = position.map(|position| self.fields.list[position].field_type);
        let outcome = match (value.kind(), field_type, *position) {
            (Kind::Null, ..) => Ok(()),
            (_, Some(FieldType::Vector), Some(position)) => self.add_vector(position, value),
            (Kind::Array, ..) => value
                .items()
                .enumerate()
                .try_for_each(|(at, item)| self.add(position, item).map_err(|fault| fault.under(Step::Item(at)))),
            (Kind::Object, None | Some(FieldType::Json), _) => self.add_inner(value),
            (Kind::Object, Some(FieldType::Nested), Some(position)) => self.add_item(position, value),
            (_, Some(FieldType::Geo), Some(position)) => self.add_point(position, value),
            (.., Some(position)) => self.add_scalar(position, value),
            (.., None) => self.add_outside_schema(position, value),
        };
        if self.is_lenient { Ok(()) } else { outcome }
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
        self.add_inner(item)?;
        self.row.push(b']');
        Ok(())
    }

    fn push(&mut self, position: usize, value: &impl serde::Serialize) {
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

    fn add_scalar(&mut self, position: usize, value: Value) -> Checked<()> {
        let field = &self.fields.list[position];
        // Any string fits such a field as it is, so the bulk of most documents need not be decoded.
        if field.field_type == FieldType::Text && !field.fast && value.kind() == Kind::String {
            self.cost.text_bytes += value.json().len() * field.growth.unwrap_or(1);
            self.push(position, &self.offset_of(value));
            return Ok(());
        }
        let converted = match field.field_type {
            FieldType::Json => None,
            FieldType::Text => scalars::words(value, field.fast),
            other => scalars::convert(other, value).map(|scalar| (scalar, None)),
        };
        let (scalar, stand_in) = converted.ok_or_else(|| Fault::in_field(Problem::WrongType, field, value.json()))?;
        if field.detected && field.field_type == FieldType::F64 && scalars::would_round(value) {
            return Err(Fault::in_field(Problem::WouldRound, field, value.json()));
        }
        if let Scalar::Verbatim(text) = &scalar {
            self.cost.text_bytes += text.len() * field.growth.unwrap_or(1);
        }
        match (scalar, stand_in) {
            (Scalar::Verbatim(_), None) => self.push(position, &self.offset_of(value)),
            (Scalar::Verbatim(_), Some(stand_in)) => self.push(position, &(self.offset_of(value), stand_in)),
            (scalar, None) => self.push(position, &scalar),
            (scalar, Some(stand_in)) => self.push(position, &(scalar, stand_in)),
        }
        Ok(())
    }

    fn add_point(&mut self, position: usize, value: Value) -> Checked<()> {
        let degrees = |name: &str, most: f64| {
            let (_, found) = value.members().find(|(key, _)| key.text().characters == name)?;
            json_number(found).filter(|degrees| degrees.abs() <= most)
        };
        let has_two_members = value.kind() == Kind::Object && value.members().count() == 2;
        let point = has_two_members.then(|| degrees("lat", 90.0).zip(degrees("lon", 180.0))).flatten();
        let point =
            point.ok_or_else(|| Fault::in_field(Problem::WrongType, &self.fields.list[position], value.json()))?;
        self.push(position, &point);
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

    /// A value with no field of its own: it is inside a `json` field, or the schema's `dynamic` decides.
    fn add_outside_schema(&mut self, position: &mut Option<usize>, value: Value) -> Checked<()> {
        let fault = |problem| Fault::new(problem, &self.name, value.json());
        if value.kind() == Kind::Number && scalars::number(value).is_none() {
            return Err(fault(Problem::NumberTooLarge));
        }
        let inside_json = self.fields.inside_json(&self.name);
        if inside_json.is_none() && (self.is_lenient || self.fields.dynamic == Dynamic::Ignore) {
            return Ok(());
        }
        if is_too_long(&self.name) {
            return Err(fault(Problem::NameTooLong));
        }
        if let Some((json_field, path)) = inside_json {
            let leaf = (path.to_owned(), scalars::convert(FieldType::Json, value));
            self.cost.text_bytes += leaf.0.len() + value.json().len();
            self.push(json_field, &leaf);
            return Ok(());
        }
        if self.fields.dynamic == Dynamic::Refuse {
            return Err(fault(Problem::UnknownField));
        }
        if self.fields.is_branch(&self.name) {
            return Err(fault(Problem::IsAnObject));
        }
        if matches!(self.name.as_str(), "" | "_score" | "*") {
            return Ok(());
        }
        let detected = self.detect(value)?;
        *position = Some(detected);
        self.add_scalar(detected, value)
    }

    fn detect(&mut self, value: Value) -> Checked<usize> {
        let Self { fields, name, .. } = self;
        let holds_no_fields = |&outer: &usize| fields.list[outer].field_type != FieldType::Nested;
        if let Some(outer) = ancestors(name).filter_map(|outer| fields.position(outer)).find(holds_no_fields) {
            let got = format!("{{{}:{}}}", serde_json::Value::from(name.as_str()), start_of(value.json()));
            return Err(Fault::in_field(Problem::HasNoFields, &fields.list[outer], &got));
        }
        if fields.list.len() >= self.max_fields {
            return Err(Fault::new(Problem::TooManyFields, name, ""));
        }
        let field_type = scalars::detect(value);
        fields.to_mut().push(Field {
            name: name.clone(),
            field_type,
            fast: true,
            detected: true,
            dim: 0,
            metric: None,
            growth: None,
        });
        Ok(fields.list.len() - 1)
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
