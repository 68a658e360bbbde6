//! The `SearchBoxPlan` of `server/engines/search-box.ts`, which explains it.

use crate::query::plan::QueryPlan;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SearchBoxPlan {
    pub clause: String,
    pub fields: Vec<BoxField>,
    pub words: Vec<Word>,
    pub readings: Vec<Reading>,
    pub needs_all: bool,
    pub is_marked: bool,
}

#[derive(Deserialize)]
pub struct BoxField {
    pub slot: String,
    pub beside: Option<String>,
    pub weight: f32,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Word {
    pub is_optional: bool,
    pub step: u32,
}

#[derive(Deserialize)]
pub struct Reading {
    pub from: usize,
    pub to: usize,
    pub cost: u8,
    #[serde(flatten)]
    pub form: Form,
}

#[rustfmt::skip]
#[derive(Deserialize)]
#[serde(tag = "as", rename_all = "snake_case", rename_all_fields = "camelCase")]
pub enum Form {
    Term { term: String, typos: u8, prefix_typos: Option<u8> },
    Phrase { tokens: Vec<(u32, String)> },
    Split { term: String, after: Vec<usize>, unfinished_after: Vec<usize> },
    Stem { field: usize, slot: String, term: String },
    Query { field: usize, query: QueryPlan },
}
