//! Builds an index from a file with a JSON document on each line.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::{Map, Value};
use tantivy::indexer::{IndexWriterOptions, UserOperation};
use tantivy::schema::Field;
use tantivy::{Index, IndexWriter, Searcher, TantivyDocument};

use crate::slots::{self, Kind, Slot};
use crate::tokenizer::WordTokenizer;
use crate::{Result, merging};

// As in sockdex at its default settings.
const MEMORY_PER_THREAD: usize = 64 << 20;
const MAX_INDEXING_THREADS: usize = 4;
const MERGE_THREADS: usize = 2;

/// Tantivy's queue holds 10,000 batches, so small ones keep its memory bounded, and still spare most wake-ups.
const BATCH_SIZE: usize = 16;

fn writer_of(index: &Index) -> Result<IndexWriter> {
    let options = IndexWriterOptions::builder()
        .memory_budget_per_thread(MEMORY_PER_THREAD)
        .num_worker_threads(std::thread::available_parallelism()?.get().min(MAX_INDEXING_THREADS))
        .num_merge_threads(MERGE_THREADS);
    let writer = index.writer_with_options(options.build())?;
    writer.set_merge_policy(merging::policy());
    Ok(writer)
}

fn document_of(
    source: &str,
    sequence_field: Field,
    sequence: u64,
    fields: &[(&Slot, Field)],
) -> Option<TantivyDocument> {
    let values: Map<String, Value> = serde_json::from_str(source).ok()?;
    let id = format!("{sequence:020}");
    let mut document = TantivyDocument::with_capacity(2 * source.len() + 128);
    document.add_text(slots::DOCUMENT, format!("\"{id}\"\n{source}"));
    document.add_text(slots::ID, id);
    document.add_u64(sequence_field, sequence);
    for &(slot, field) in fields {
        let value = values.get(&slot.name)?;
        if !slot.fast {
            document.add_text(slots::PRESENT, &slot.name);
        }
        match slot.kind {
            Kind::I64 => document.add_i64(field, value.as_i64()?),
            Kind::U64 => document.add_u64(field, value.as_u64()?),
            Kind::F64 => document.add_f64(field, value.as_f64()?),
            _ => document.add_text(field, value.as_str()?),
        }
    }
    Some(document)
}

/// The time ends with the commit. The searcher waits for the merges too.
pub fn load(folder: &Path, slots: &[Slot], documents: &Path) -> Result<(Searcher, Duration)> {
    std::fs::create_dir_all(folder)?;
    let settings = slots::index_settings();
    let index = Index::builder().schema(slots::schema_of(slots)).settings(settings).create_in_dir(folder)?;
    index.tokenizers().register("default", WordTokenizer);
    let schema = index.schema();
    let sequence_field = schema.get_field(slots::SEQUENCE_COLUMN)?;
    let fields: Vec<_> = slots.iter().map(|slot| Ok((slot, schema.get_field(&slot.name)?))).collect::<Result<_>>()?;

    let start = Instant::now();
    let mut writer = writer_of(&index)?;
    let mut batch = Vec::new();
    for (sequence, line) in BufReader::new(File::open(documents)?).lines().enumerate() {
        let document = document_of(&line?, sequence_field, sequence as u64, &fields)
            .ok_or("a document does not fit the fields")?;
        batch.push(UserOperation::Add(document));
        if batch.len() == BATCH_SIZE {
            writer.run(batch.drain(..))?;
        }
    }
    writer.run(batch)?;
    writer.commit()?;
    let time = start.elapsed();

    writer.wait_merging_threads()?;
    let worth_compacting = merging::worth_compacting(index.searchable_segment_metas()?);
    if !worth_compacting.is_empty() {
        let mut writer = writer_of(&index)?;
        writer.merge(&worth_compacting).wait()?;
        writer.garbage_collect_files().wait()?;
    }
    Ok((index.reader()?.searcher(), time))
}
