//! Validates documents and encodes them as a batch (see `crate::batch`) for the write-ahead log, in one pass.

use super::faults::{Fault, Problem, Step};
use super::fields::{FieldType, Fields};
use super::row::{Checked, IndexingCost, RowWriter};
use super::scalars::{self, Scalar};
use crate::batch::row_head;
use crate::json::paths::values_at;
use crate::json::scanner::{Scanned, Scanner};
use crate::json::tape::{Kind, Tape, Value};
use crate::json::text::{Text, write};
use crate::memory;
use crate::number::{MAX_SAFE_INTEGER, Number};
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicU64, Ordering};

const MAX_ID_BYTES: usize = 512;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Input {
    Document,
    Array,
    /// Two lines for each document: its id as JSON, or null for none yet, and its text.
    Lines,
    /// Bulk operations that add, with commas between them.
    Operations,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum OnFault {
    Stop,
    SkipDocument,
    /// For documents that are stored already, and keep their ids whatever they hold.
    SkipValue,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Options {
    input: Input,
    on_fault: OnFault,
    /// The store has none of their ids.
    are_new: bool,
    /// An id that comes beside a document is a caller's, so it must be usable, and equal to any that the document holds.
    checks_ids: bool,
    /// Whether the report gives each document's id.
    lists_ids: bool,
    /// What the ids that are made here start with.
    id_prefix: String,
    max_fields: usize,
    max_document_bytes: usize,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    count: usize,
    /// Each with its template, which also stands for the multi-fields that follow it.
    detected: Vec<(String, FieldType, Option<usize>)>,
    faults: Vec<Fault>,
    ids: Vec<String>,
    /// Of all the documents together.
    values: usize,
    text_bytes: usize,
    /// The greatest of any one document.
    most_bytes: usize,
    most_values: usize,
    most_text_bytes: usize,
}

struct Checker<'a> {
    options: &'a Options,
    rows: RowWriter<'a>,
    batch: Vec<u8>,
    report: Report,
}

pub fn check(input: &str, fields: &Fields, options: &Options) -> Scanned<(Vec<u8>, Report)> {
    let rows = RowWriter::new(fields, options.max_fields, options.on_fault == OnFault::SkipValue);
    let mut checker = Checker { options, rows, batch: Vec::new(), report: Report::default() };
    memory::reserve(&mut checker.batch, input.len() + input.len() / 8 + 64);
    let mut scanner = Scanner::new(input);
    match options.input {
        Input::Document => checker.add_next(&mut scanner, None)?,
        Input::Array => scanner.items(|scanner| checker.add_next(scanner, None))?,
        Input::Lines => {
            while !scanner.is_at_end() {
                let id = Some(scanner.value()?).filter(|&id| id != "null");
                checker.add_next(&mut scanner, id)?;
            }
        }
        Input::Operations => {
            while !scanner.is_at_end() {
                let operation = Tape::read(&mut scanner)?;
                let member = |name| Some(operation.root().members().find(|(key, _)| key.json() == name)?.1);
                checker.add_or_report(
                    member("\"document\"").unwrap_or(operation.root()),
                    member("\"id\"").map(Value::json),
                )?;
                scanner.at += usize::from(scanner.peek() == Some(b','));
            }
        }
    }
    let Checker { rows, mut batch, mut report, .. } = checker;
    let detected = rows.fields.list[fields.list.len()..].iter().filter(|field| field.source.is_none());
    report.detected = detected.map(|field| (field.name.clone(), field.field_type, field.template)).collect();
    batch.shrink_to_fit();
    Ok((batch, report))
}

impl Checker<'_> {
    fn add_next(&mut self, scanner: &mut Scanner, known_id: Option<&str>) -> Scanned<()> {
        if self.options.on_fault == OnFault::Stop && !self.report.faults.is_empty() {
            return scanner.skip().map(drop);
        }
        self.add_or_report(Tape::read(scanner)?.root(), known_id)
    }

    /// `known_id` is as JSON.
    fn add_or_report(&mut self, document: Value, known_id: Option<&str>) -> Scanned<()> {
        let field_count = self.rows.fields.list.len();
        let known_id = known_id.map(Tape::parse).transpose()?;
        let known_id = known_id.as_ref().map(Tape::root);
        let outcome = if document.repeats_a_key() {
            let mut json = String::new();
            document.write_without_repeats(&mut json);
            self.add(Tape::parse(&json)?.root(), known_id)
        } else {
            self.add(document, known_id)
        };
        if let Err(mut fault) = outcome {
            if self.rows.fields.list.len() > field_count {
                self.rows.fields.to_mut().truncate(field_count);
            }
            fault.document = self.report.count + self.report.faults.len();
            memory::reserve(&mut self.report.faults, 1);
            self.report.faults.push(*fault);
        }
        memory::check();
        Ok(())
    }

    fn add(&mut self, document: Value, known_id: Option<Value>) -> Checked<()> {
        let json = document.json();
        if document.kind() != Kind::Object {
            return Err(Fault::new(Problem::NotAnObject, "", json));
        }
        let is_stored = self.rows.is_lenient;
        if json.len() > self.options.max_document_bytes && !is_stored {
            return Err(Fault::new(Problem::TooManyBytes, "", &json.len().to_string()));
        }
        self.rows.read(document)?;
        let own_id = if is_stored { None } else { own_id(document, &self.rows.fields)? };
        let is_new = self.options.are_new || own_id.is_none() && known_id.is_none();
        let id = match (own_id, known_id) {
            (own_id, Some(given)) if self.options.checks_ids => checked_id(given, own_id, &self.rows.fields)?,
            (Some(own_id), _) => own_id,
            (None, Some(stored)) => stored.text().characters.into_owned(),
            (None, None) => new_id(&self.options.id_prefix),
        };

        let Self { batch, rows, report, options } = self;
        memory::reserve(batch, json.len() + rows.row.len() + 64 + id.len());
        write(batch, &id);
        if options.lists_ids {
            report.ids.push(id);
        }
        batch.push(b'\n');
        let start = batch.len();
        batch.extend(json.as_bytes());
        // A line break in JSON is only white space, and a batch is made of lines.
        for line_break in memchr::memchr2_iter(b'\n', b'\r', json.as_bytes()) {
            batch[start + line_break] = b' ';
        }
        batch.push(b'\n');
        batch.extend(row_head(is_new, 0));
        batch.extend(&rows.row);
        batch.extend(b"]\n");
        report.add(json.len(), rows.cost);
        Ok(())
    }
}

impl Report {
    fn add(&mut self, bytes: usize, IndexingCost { values, text_bytes }: IndexingCost) {
        self.count += 1;
        self.values += values;
        self.text_bytes += text_bytes;
        self.most_bytes = self.most_bytes.max(bytes);
        self.most_values = self.most_values.max(values);
        self.most_text_bytes = self.most_text_bytes.max(text_bytes);
    }
}

/// Ids with a common prefix are cheap to index.
fn new_id(prefix: &str) -> String {
    static MADE: AtomicU64 = AtomicU64::new(0);
    format!("{prefix}{:x}", MADE.fetch_add(1, Ordering::Relaxed))
}

/// With an `id_field`, a document must hold exactly one usable id.
fn own_id(document: Value, fields: &Fields) -> Checked<Option<String>> {
    let Some(field) = fields.id_field.map(|position| &fields.list[position]) else { return Ok(None) };
    let found = match document.members().find(|(key, _)| key.text().characters == field.name) {
        Some((_, value)) => vec![value],
        None => values_at(document, &field.name),
    };
    let id = if let [only] = found[..] { canonical_id(only, field.field_type) } else { None };
    let no_id =
        || Fault::new(Problem::NoId, &field.name, &MAX_ID_BYTES.to_string()).under(Step::Key(field.name.clone()));
    id.filter(|id| has_id_length(id)).map(Some).ok_or_else(no_id)
}

fn has_id_length(id: &str) -> bool {
    (1..=MAX_ID_BYTES).contains(&id.len())
}

fn checked_id(given: Value, own_id: Option<String>, fields: &Fields) -> Checked<String> {
    let field = fields.id_field.map(|position| &fields.list[position]);
    let id = canonical_id(given, field.map_or(FieldType::Str, |field| field.field_type)).filter(|id| has_id_length(id));
    let id = id.ok_or_else(|| Fault::new(Problem::BadId, "", &MAX_ID_BYTES.to_string()))?;
    match own_id.zip(field) {
        Some((own_id, field)) if own_id != id => {
            Err(Fault::new(Problem::OtherId, &id, &own_id).under(Step::Key(field.name.clone())))
        }
        _ => Ok(id),
    }
}

/// In an integer field, 7 and "007" are one id.
fn canonical_id(value: Value, field_type: FieldType) -> Option<String> {
    let is_safe_integer =
        || scalars::number(value).and_then(Number::as_integer).is_some_and(|id| id.abs() <= MAX_SAFE_INTEGER);
    let is_integer = || scalars::is_long_integer(value) || is_safe_integer();
    if !(value.kind() == Kind::String || value.kind() == Kind::Number && is_integer()) {
        return None;
    }
    if matches!(field_type, FieldType::U64 | FieldType::I64)
        && let Some(Scalar::Number(Number::Integer(id))) = scalars::convert(field_type, value)
    {
        return Some(id.to_string());
    }
    let Text { characters, ill_formed } = scalars::text(value)?;
    ill_formed.is_none().then(|| characters.into_owned())
}
