//! Maps slots to Tantivy fields. A slot is one way in which a schema field is indexed, such as a text's words or its
//! keyword; `server/engines/layout.ts` chooses them.

use crate::analysis::{self, Analyzer};
use crate::number::{MAX_SAFE_INTEGER, Number};
use serde::Deserialize;
use serde_json::Value;
use std::fmt::Write;
use tantivy::IndexSettings;
use tantivy::schema::{
    Field, FieldEntry, IndexRecordOption, JsonObjectOptions, NumericOptions, STORED, Schema, TextFieldIndexing,
    TextOptions,
};

/// Stores the id as JSON, a newline, and the source. An item has a line with its offsets before its source.
/// The field's name carries the version of the index format.
pub const DOCUMENT: Field = Field::from_field_id(0);
pub const ID: Field = Field::from_field_id(1);
pub const ID_FIELD: &str = "id";
/// The sequence number of the write that added the document, which breaks every tie.
pub const SEQUENCE_COLUMN: &str = "sequence";
/// For `exists` queries: a term for each JSON path, and each slot without a fast field, that has a value.
pub const PRESENT: Field = Field::from_field_id(3);
/// A document's version. It has no value for version 1.
pub const VERSION_COLUMN: &str = "version";
/// Marks the items of nested fields: each has its field's slot as a term, and `ANY_ITEM`.
pub const ITEM_FIELD: &str = "item";
pub const ANY_ITEM: &str = "*";

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Words,
    Keyword,
    I64,
    U64,
    F64,
    Geo,
    Json,
    Vector,
    Nested,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Slot {
    pub name: String,
    /// The position of its field in the schema.
    pub source: usize,
    pub kind: Kind,
    pub indexed: bool,
    pub fast: bool,
    pub analyzer: Option<Analyzer>,
    /// For a search box's slot: the one that has the default tokenizer's terms, which this one then leaves out.
    pub beside: Option<String>,
    #[serde(default)]
    pub equality_only: bool,
}

/// A geo slot keeps its longitudes, a JSON slot its terms, and a vector slot its numbers, in a second field.
pub fn companion(slot: &str) -> String {
    format!("{slot}_2")
}

fn keyword() -> TextOptions {
    single_term("raw")
}

fn single_term(tokenizer: &str) -> TextOptions {
    let indexing = TextFieldIndexing::default().set_tokenizer(tokenizer).set_fieldnorms(false);
    TextOptions::default().set_indexing_options(indexing.set_index_option(IndexRecordOption::Basic))
}

fn words() -> TextOptions {
    let indexing = TextFieldIndexing::default().set_index_option(IndexRecordOption::WithFreqsAndPositions);
    TextOptions::default().set_indexing_options(indexing)
}

impl Slot {
    fn entries(&self) -> Vec<FieldEntry> {
        let name = self.name.clone();
        let column = NumericOptions::default().set_fast();
        let number = if self.fast { column.clone() } else { NumericOptions::default() };
        let number = if self.indexed { number.set_indexed() } else { number };
        match self.kind {
            Kind::Words if self.indexed => vec![FieldEntry::new_text(name, words())],
            Kind::Vector if self.indexed => vec![FieldEntry::new_u64(companion(&self.name), column)],
            Kind::Words | Kind::Vector | Kind::Nested => vec![],
            Kind::Keyword => {
                let tokenizer = if self.equality_only { analysis::DIGEST } else { "raw" };
                let options = if self.indexed { single_term(tokenizer) } else { TextOptions::default() };
                vec![FieldEntry::new_text(name, if self.fast { options.set_fast("raw") } else { options })]
            }
            Kind::I64 => vec![FieldEntry::new_i64(name, number)],
            Kind::U64 => vec![FieldEntry::new_u64(name, number)],
            Kind::F64 => vec![FieldEntry::new_f64(name, number)],
            Kind::Geo => {
                vec![FieldEntry::new_f64(name, column.clone()), FieldEntry::new_f64(companion(&self.name), column)]
            }
            Kind::Json => vec![
                FieldEntry::new_json(name, JsonObjectOptions::default().set_fast("raw")),
                FieldEntry::new_text(companion(&self.name), keyword()),
            ],
        }
    }
}

pub fn schema_of(slots: &[Slot]) -> Schema {
    let mut schema = Schema::builder();
    schema.add_text_field("document_format_2", STORED);
    schema.add_text_field(ID_FIELD, keyword());
    schema.add_u64_field(SEQUENCE_COLUMN, NumericOptions::default().set_fast());
    schema.add_text_field("present", keyword());
    schema.add_u64_field(VERSION_COLUMN, NumericOptions::default().set_fast());
    schema.add_text_field(ITEM_FIELD, keyword());
    for entry in slots.iter().flat_map(Slot::entries) {
        schema.add_field(entry);
    }
    schema.build()
}

pub fn index_settings() -> IndexSettings {
    // A hit costs the decompression of one block, so they are kept small.
    IndexSettings { docstore_blocksize: 4096, docstore_compress_dedicated_thread: false, ..Default::default() }
}

/// A position in a search box's slot. It is doubled, to tell a part of a word from a whole one.
pub fn box_position(word_position: u32, is_part: bool) -> u32 {
    word_position.saturating_mul(2) | u32::from(is_part)
}

pub fn from_box_position(position: u32) -> (u32, bool) {
    (position / 2, position % 2 == 1)
}

/// The name under which Tantivy keeps the column of one key of a JSON field.
pub fn json_column(slot: &str, key: &str) -> String {
    format!("{slot}\u{1}{key}")
}

/// A JSON path as one flat key, free of the dots and control bytes that mean something to Tantivy.
pub fn json_key(path: &str) -> String {
    path.bytes().fold("_".to_owned(), |mut key, byte| {
        let _ = if byte.is_ascii_alphanumeric() { key.write_char(byte.into()) } else { write!(key, "%{byte:02x}") };
        key
    })
}

/// Tantivy turns a JSON column's integers into doubles once it holds a fraction. So integers that a double would round
/// go to columns of their own, one signed and one unsigned.
pub const JSON_NUMBER_SUFFIXES: [&str; 3] = ["", "%%i", "%%u"];

pub fn json_number_key(path: &str, number: Number) -> String {
    let [other, signed, unsigned] = JSON_NUMBER_SUFFIXES;
    json_key(path)
        + match number {
            Number::Integer(integer) if integer > i64::MAX.into() => unsigned,
            Number::Integer(integer) if integer.abs() > MAX_SAFE_INTEGER => signed,
            _ => other,
        }
}

/// What every string at a JSON path starts with, among the slot's terms.
pub fn json_string_prefix(path: &str) -> String {
    format!("{}:s", json_key(path))
}

pub fn json_term(path: &str, value: &Value) -> String {
    match value {
        Value::String(text) => json_string_prefix(path) + text,
        Value::Number(number) if number.is_f64() => format!("{}:v{}", json_key(path), number.as_f64().unwrap_or(0.0)),
        other => format!("{}:v{other}", json_key(path)),
    }
}

pub fn presence_term(slot: &str, path: Option<&str>) -> String {
    path.map_or_else(|| slot.to_owned(), |path| format!("{slot}.{path}"))
}
