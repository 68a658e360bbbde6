//! Indexes a change's row of typed values, whose form `crate::batch` describes.

use super::builder::SegmentBuilder;
use crate::analysis::digest_term;
use crate::batch::Change;
use crate::error::{Error, Result};
use crate::json::scanner::Scanner;
use crate::json::text::Text;
use crate::number::Number;
use crate::segment::slots::{self, Kind, Slot};
use crate::segment::vectors;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;
use std::borrow::Cow;
use tantivy::columnar::NumericalValue;
use tantivy::schema::{Field, Schema};
use tantivy::{f64_to_u64, i64_to_u64};

struct SlotFields {
    slot: Slot,
    /// A vector or a text that is not indexed has neither this nor a companion. Only `PRESENT` records it.
    field: Option<Field>,
    companion_name: String,
    companion: Option<Field>,
    beside: Option<Field>,
}

/// For each of the schema's fields, the Tantivy fields that its values fill.
pub struct Layout {
    pub schema: Schema,
    fields: Vec<Vec<SlotFields>>,
    /// Set if any field is nested.
    item_field: Option<Field>,
}

struct DocumentWriter<'a> {
    builder: &'a mut SegmentBuilder,
    source: &'a str,
    /// The keywords added so far, by field and JSON path. As in Elasticsearch, a repeated one is indexed once.
    keywords: FxHashSet<(Field, Cow<'a, str>, Cow<'a, str>)>,
    present: FxHashSet<String>,
}

impl Layout {
    pub fn new(slots: Vec<Slot>, schema: Schema) -> Self {
        let has_nested_fields = slots.iter().any(|slot| slot.kind == Kind::Nested);
        let item_field = schema.get_field(slots::ITEM_FIELD).ok().filter(|_| has_nested_fields);
        let mut fields: Vec<Vec<SlotFields>> = Vec::new();
        for slot in slots {
            fields.resize_with(fields.len().max(slot.source + 1), Vec::new);
            let companion_name = slots::companion(&slot.name);
            fields[slot.source].push(SlotFields {
                field: schema.get_field(&slot.name).ok(),
                companion: schema.get_field(&companion_name).ok(),
                companion_name,
                beside: slot.beside.as_ref().and_then(|name| schema.get_field(name).ok()),
                slot,
            });
        }
        Self { schema, fields, item_field }
    }

    /// After a failure the builder holds part of a document, and must be dropped.
    pub fn add(&self, builder: &mut SegmentBuilder, change: &Change, sequence: u64) -> Result<()> {
        let Change { id, source, row, .. } = *change;
        self.add_items(builder, (change, sequence), row, &[])?;
        let mut writer = DocumentWriter::new(builder, source);
        writer.add_term(slots::ID, Text::decode(id).characters.as_bytes());
        self.add_values(writer, row).ok_or_else(misfit)?;
        if let Some(version) = change.version().filter(|&version| version > 1) {
            builder.columns.record_numerical(builder.doc, slots::VERSION_COLUMN, version);
        }
        builder.end_document(id, source, sequence)
    }

    /// Adds a row's items as documents of their own, each after those inside it. `outer_offsets` lead to the row.
    fn add_items(
        &self,
        builder: &mut SegmentBuilder,
        (change, sequence): (&Change, u64),
        row: &str,
        outer_offsets: &[usize],
    ) -> Result<()> {
        let Some(item_field) = self.item_field else { return Ok(()) };
        let mut counts = FxHashMap::default();
        for (position, item) in values_of(row) {
            let slot = &self.slots_at(position).ok_or_else(misfit)?[0].slot;
            if slot.kind != Kind::Nested {
                continue;
            }
            let count = counts.entry(position).or_insert(0);
            let offsets = [outer_offsets, &[*count]].concat();
            *count += 1;
            self.add_items(builder, (change, sequence), item, &offsets)?;
            let mut writer = DocumentWriter::new(builder, change.source);
            writer.add_term(item_field, slot.name.as_bytes());
            writer.add_term(item_field, slots::ANY_ITEM.as_bytes());
            self.add_values(writer, item).ok_or_else(misfit)?;
            let text = pair(item).and_then(|(start, end)| change.source.get(start.parse().ok()?..end.parse().ok()?));
            builder.end_document(change.id, &format!("{offsets:?}\n{}", text.ok_or_else(misfit)?), sequence)?;
        }
        Ok(())
    }

    fn slots_at(&self, position: &str) -> Option<&[SlotFields]> {
        self.fields.get(position.parse::<usize>().ok()?).map(Vec::as_slice).filter(|slots| !slots.is_empty())
    }

    fn add_values<'a>(&self, mut writer: DocumentWriter<'a>, row: &'a str) -> Option<()> {
        let mut last_position = None;
        for (position, value) in values_of(row) {
            let targets = self.slots_at(position)?;
            let main = &targets[0].slot;
            let lacks_column = !main.fast || matches!(main.kind, Kind::Json | Kind::Vector);
            if lacks_column && last_position != Some(position) {
                writer.add_term(slots::PRESENT, main.name.as_bytes());
            }
            last_position = Some(position);
            for target in targets {
                writer.add(target, value)?;
            }
        }
        Some(())
    }
}

fn misfit() -> Error {
    Error::Internal("a batch does not fit the index's slots".into())
}

/// Each field and value of a document's row, or of an item's. Both start with two other entries.
fn values_of(row: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut items = items_of(row).skip(2);
    std::iter::from_fn(move || items.next().zip(items.next()))
}

/// The text of each item of a JSON array.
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

impl<'a> DocumentWriter<'a> {
    fn new(builder: &'a mut SegmentBuilder, source: &'a str) -> Self {
        Self { builder, source, keywords: FxHashSet::default(), present: FxHashSet::default() }
    }

    fn add_term(&mut self, field: Field, term: &[u8]) {
        let doc = self.builder.doc;
        self.builder.postings(field).add_term(doc, term);
    }

    fn add(&mut self, target: &SlotFields, value: &'a str) -> Option<()> {
        let Some(field) = target.field.or(target.companion) else { return Some(()) };
        let slot = &target.slot;
        let doc = self.builder.doc;
        match slot.kind {
            Kind::Nested => {}
            Kind::Words => {
                let text = self.text(if value.starts_with('[') { pair(value)?.0 } else { value })?;
                let start_beside = target.beside.map(|words| self.builder.postings(words).last_item_start());
                self.builder.postings(field).add_text(doc, slot.analyzer.as_ref()?, &text, start_beside);
            }
            Kind::Keyword => {
                let text = self.text(if value.starts_with('[') { pair(value)?.1 } else { value })?;
                self.add_keyword(slot, field, text);
            }
            Kind::I64 => self.add_number(slot, field, NumericalValue::I64(value.parse().ok()?)),
            Kind::U64 => self.add_number(slot, field, NumericalValue::U64(value.parse().ok()?)),
            Kind::F64 => self.add_number(slot, field, NumericalValue::F64(value.parse().ok()?)),
            Kind::Geo => {
                let (lat, lon) = pair(value)?;
                self.builder.columns.record_numerical(doc, &slot.name, lat.parse::<f64>().ok()?);
                self.builder.columns.record_numerical(doc, &target.companion_name, lon.parse::<f64>().ok()?);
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
            Kind::Vector => {
                let (array, _) = self.source.get(value.parse::<usize>().ok()? + 1..)?.split_once(']')?;
                let numbers = array.split(',').map(|number| number.trim_ascii().parse().ok());
                for pair in vectors::packed(&numbers.collect::<Option<Vec<_>>>()?) {
                    self.builder.columns.record_numerical(doc, &target.companion_name, pair);
                }
            }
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

    fn add_keyword(&mut self, slot: &Slot, field: Field, text: Cow<'a, str>) {
        let is_new = self.keywords.insert((field, "".into(), text.clone()));
        if is_new && slot.indexed {
            let term = if slot.equality_only { digest_term(&text) } else { Cow::Borrowed(&*text) };
            self.add_term(field, term.as_bytes());
        }
        if is_new && slot.fast {
            self.builder.columns.record_str(self.builder.doc, &slot.name, &text);
        }
    }

    fn add_number(&mut self, slot: &Slot, field: Field, number: NumericalValue) {
        if slot.indexed {
            let ordered = match number {
                NumericalValue::I64(number) => i64_to_u64(number),
                NumericalValue::U64(number) => number,
                NumericalValue::F64(number) => f64_to_u64(number),
            };
            self.add_term(field, &ordered.to_be_bytes());
        }
        if slot.fast {
            self.builder.columns.record_numerical(self.builder.doc, &slot.name, number);
        }
    }

    fn add_json(&mut self, SlotFields { slot, companion, .. }: &SlotFields, path: &str, value: Value) -> Option<()> {
        self.add_term((*companion)?, slots::json_term(path, &value).as_bytes());
        let SegmentBuilder { doc, columns, .. } = self.builder;
        let column = |key: String| slots::json_column(&slot.name, &key);
        match &value {
            Value::String(text) => columns.record_str(*doc, &column(slots::json_key(path)), text),
            Value::Bool(flag) => columns.record_bool(*doc, &column(slots::json_key(path)), *flag),
            number => {
                let key = slots::json_number_key(path, Number::from_json(number)?);
                let whole = number.as_i64().map(NumericalValue::I64).or(number.as_u64().map(NumericalValue::U64));
                columns.record_numerical(*doc, &column(key), whole.unwrap_or(NumericalValue::F64(number.as_f64()?)));
            }
        }
        for end in path.match_indices('.').map(|(dot, _)| dot).chain([path.len()]).rev() {
            let term = slots::presence_term(&slot.name, Some(&path[..end]));
            if self.present.contains(&term) {
                break;
            }
            self.add_term(slots::PRESENT, term.as_bytes());
            self.present.insert(term);
        }
        Some(())
    }
}
