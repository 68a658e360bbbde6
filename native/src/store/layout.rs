//! Builds a Tantivy document from a change's row of typed values, whose form `crate::batch` describes.

use super::slots::{self, Kind, Slot};
use crate::batch::Change;
use crate::json::scanner::Scanner;
use crate::json::text::Text;
use crate::number::Number;
use rustc_hash::FxHashSet;
use serde_json::Value;
use std::borrow::Cow;
use tantivy::TantivyDocument;
use tantivy::schema::{Field, OwnedValue, Schema};

struct SlotFields {
    slot: Slot,
    field: Field,
    companion: Field,
}

/// For each of the schema's fields, the Tantivy fields that its values fill.
pub struct Layout(Vec<Vec<SlotFields>>);

struct DocumentBuilder<'a> {
    document: TantivyDocument,
    source: &'a str,
    /// The keywords added so far, by field and JSON path. As in Elasticsearch, a repeated one is indexed once.
    keywords: FxHashSet<(Field, Cow<'a, str>, Cow<'a, str>)>,
    present: FxHashSet<String>,
}

impl Layout {
    pub fn new(slots: Vec<Slot>, schema: &Schema) -> Self {
        let mut fields: Vec<Vec<SlotFields>> = Vec::new();
        for slot in slots {
            fields.resize_with(fields.len().max(slot.source + 1), Vec::new);
            // A vector, or text that is not indexed, has no Tantivy field. Only `PRESENT` records it.
            let field = schema.get_field(&slot.name).unwrap_or(slots::PRESENT);
            let companion = schema.get_field(&slots::companion(&slot.name)).unwrap_or(field);
            fields[slot.source].push(SlotFields { slot, field, companion });
        }
        Self(fields)
    }

    /// `None` for a row that does not fit the slots.
    pub fn document(&self, Change { id, source, row, .. }: &Change, sequence: u64) -> Option<TantivyDocument> {
        let mut document = TantivyDocument::with_capacity(2 * (id.len() + source.len()) + 64);
        document.add_text(slots::DOCUMENT, [id, "\n", source].concat());
        document.add_text(slots::ID, Text::decode(id).characters);
        document.add_u64(slots::SEQUENCE, sequence);

        let mut builder =
            DocumentBuilder { document, source, keywords: FxHashSet::default(), present: FxHashSet::default() };
        let mut items = items_of(row).skip(1);
        let mut last_position = None;
        while let Some(position) = items.next() {
            let value = items.next()?;
            let targets = self.0.get(position.parse::<usize>().ok()?)?;
            let main = &targets.first()?.slot;
            let lacks_column = !main.fast || matches!(main.kind, Kind::Json | Kind::Vector);
            if lacks_column && last_position != Some(position) {
                builder.document.add_text(slots::PRESENT, &main.name);
            }
            last_position = Some(position);
            for target in targets.iter().filter(|target| target.field != slots::PRESENT) {
                builder.add(target, value)?;
            }
        }
        Some(builder.document)
    }
}

/// The text of each item of a JSON array that has no white space.
fn items_of(array: &str) -> impl Iterator<Item = &str> {
    let mut scanner = Scanner::new(array);
    std::iter::from_fn(move || {
        scanner.peek().filter(|&byte| byte != b']')?;
        scanner.at += 1;
        scanner.value().ok()
    })
}

fn pair(array: &str) -> Option<(&str, &str)> {
    let mut items = items_of(array);
    items.next().zip(items.next())
}

impl<'a> DocumentBuilder<'a> {
    fn add(&mut self, target: &SlotFields, value: &'a str) -> Option<()> {
        let field = target.field;
        match target.slot.kind {
            Kind::Words => {
                let text = self.text(if value.starts_with('[') { pair(value)?.0 } else { value })?;
                self.document.add_text(field, text);
            }
            Kind::Keyword => {
                let text = self.text(if value.starts_with('[') { pair(value)?.1 } else { value })?;
                let is_new = self.keywords.insert((field, "".into(), text.clone()));
                if is_new {
                    self.document.add_text(field, text);
                }
            }
            Kind::I64 => self.document.add_i64(field, value.parse().ok()?),
            Kind::U64 => self.document.add_u64(field, value.parse().ok()?),
            Kind::F64 => self.document.add_f64(field, value.parse().ok()?),
            Kind::Geo => {
                let (lat, lon) = pair(value)?;
                self.document.add_f64(field, lat.parse().ok()?);
                self.document.add_f64(target.companion, lon.parse().ok()?);
            }
            Kind::Json => {
                let (path, leaf) = pair(value)?;
                let path = Text::decode(path).characters;
                if leaf.starts_with('"') {
                    let is_new = self.keywords.insert((field, path.clone(), self.text(leaf)?));
                    if !is_new {
                        return Some(());
                    }
                }
                self.add_json(target, &path, serde_json::from_str(leaf).ok()?)?;
            }
            Kind::Vector => {}
        }
        Some(())
    }

    /// Decodes a row's string, which is either JSON or the byte offset of a string in the source.
    fn text(&self, value: &'a str) -> Option<Cow<'a, str>> {
        let quoted = match value.parse::<usize>() {
            Ok(offset) => Scanner::new(self.source.get(offset..)?).value().ok()?,
            Err(_) => value,
        };
        quoted.starts_with('"').then(|| Text::decode(quoted).characters)
    }

    fn add_json(&mut self, SlotFields { slot, field, companion }: &SlotFields, path: &str, value: Value) -> Option<()> {
        self.document.add_text(*companion, slots::json_term(path, &value));
        let key = match value {
            Value::Number(_) => slots::json_number_key(path, Number::from_json(&value)?),
            _ => slots::json_key(path),
        };
        let leaf = match value {
            // `OwnedValue::from` would turn a string that looks like a date into a date.
            Value::String(text) => OwnedValue::Str(text),
            other => OwnedValue::from(other),
        };
        self.document.add_field_value(*field, &OwnedValue::Object(vec![(key, leaf)]));
        for end in path.match_indices('.').map(|(dot, _)| dot).chain([path.len()]).rev() {
            let term = slots::presence_term(&slot.name, Some(&path[..end]));
            if self.present.contains(&term) {
                break;
            }
            self.document.add_text(slots::PRESENT, &term);
            self.present.insert(term);
        }
        Some(())
    }
}
