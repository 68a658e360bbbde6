//! Dynamic mapping: what becomes of a value that has no field of its own.

use super::faults::{Fault, Problem, start_of};
use super::fields::{Dynamic, Field, FieldType, is_too_long};
use super::row::{Checked, RowWriter};
use super::scalars;
use crate::json::paths::ancestors;
use crate::json::tape::{Kind, Value};

pub enum Detection {
    /// The value has a field now, at this position.
    Field(usize),
    /// It needs no further work.
    Done,
    /// It is an object or an array, and what is inside it has to be looked at.
    Inside,
}

impl RowWriter<'_> {
    /// `value` is not null, and the schema has no field of the current name.
    pub(super) fn detect(&mut self, value: Value) -> Checked<Detection> {
        match value.kind() {
            Kind::Object | Kind::Array => self.detect_container(value),
            _ => self.detect_scalar(value),
        }
    }

    fn detect_container(&mut self, value: Value) -> Checked<Detection> {
        let Self { fields, name, .. } = self;
        let is_new = !fields.templates.is_empty()
            && !fields.is_branch(name)
            && !is_too_long(name)
            && fields.dynamic_at(name) == Dynamic::Detect
            && fields.inside_json(name).is_none();
        let Some(at) = is_new.then(|| fields.template_for(name, value)).flatten() else { return Ok(Detection::Inside) };
        let template = &fields.templates[at];
        match template.fields.first().map(|field| field.field_type) {
            // Only these take an array as one value. For any other, the first item decides.
            Some(FieldType::Geo | FieldType::Vector) => self.define(value, Some(at)),
            _ if value.kind() == Kind::Array => Ok(Detection::Inside),
            Some(_) => self.define(value, Some(at)),
            None if template.dynamic == Dynamic::Ignore => Ok(Detection::Done),
            None => Ok(Detection::Inside),
        }
    }

    fn detect_scalar(&mut self, value: Value) -> Checked<Detection> {
        let fault = |problem| Fault::new(problem, &self.name, value.json());
        if value.kind() == Kind::Number && scalars::number(value).is_none() {
            return Err(fault(Problem::NumberTooLarge));
        }
        let inside_json = self.fields.inside_json(&self.name);
        let dynamic = self.fields.dynamic_at(&self.name);
        if inside_json.is_none() && (self.is_lenient || dynamic == Dynamic::Ignore) {
            return Ok(Detection::Done);
        }
        if is_too_long(&self.name) {
            return Err(fault(Problem::NameTooLong));
        }
        if let Some((json_field, path)) = inside_json {
            let leaf = (path.to_owned(), scalars::convert(FieldType::Json, value));
            self.cost.text_bytes += leaf.0.len() + value.json().len();
            self.push(json_field, &leaf);
            self.add_copies(json_field, value)?;
            return Ok(Detection::Done);
        }
        if dynamic == Dynamic::Refuse {
            return Err(fault(Problem::UnknownField));
        }
        if self.fields.is_branch(&self.name) {
            return Err(fault(Problem::IsAnObject));
        }
        let template = self.fields.template_for(&self.name, value);
        match template.map(|at| &self.fields.templates[at]).filter(|template| template.fields.is_empty()) {
            Some(bare) if bare.dynamic == Dynamic::Ignore => Ok(Detection::Done),
            Some(_) => self.define(value, None),
            None => self.define(value, template),
        }
    }

    /// Adds a field of the current name to the schema: as a template defines it, or else by the value's type.
    fn define(&mut self, value: Value, template: Option<usize>) -> Checked<Detection> {
        let Self { fields, name, is_lenient, .. } = self;
        if *is_lenient || matches!(name.as_str(), "" | "_score" | "*") {
            return Ok(Detection::Done);
        }
        let holds_no_fields = |&outer: &usize| fields.list[outer].field_type != FieldType::Nested;
        if let Some(outer) = ancestors(name).filter_map(|outer| fields.position(outer)).find(holds_no_fields) {
            let got = format!("{{{}:{}}}", serde_json::Value::from(name.as_str()), start_of(value.json()));
            return Err(Fault::in_field(Problem::HasNoFields, &fields.list[outer], &got));
        }
        let defined = match template {
            Some(at) => fields.templates[at].fields.clone(),
            None => vec![Field { field_type: scalars::detect(value), fast: true, ..Field::default() }],
        };
        let position = fields.list.len();
        if position + defined.len() > self.max_fields {
            return Err(Fault::new(Problem::TooManyFields, name, ""));
        }
        for (at, field) in defined.into_iter().enumerate() {
            let source = (at > 0).then(|| name.clone());
            let name = if at > 0 { format!("{name}.{}", field.name) } else { name.clone() };
            fields.to_mut().push(Field { name, source, template, detected: true, ..field });
        }
        Ok(Detection::Field(position))
    }
}
