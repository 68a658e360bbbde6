//! Builds one segment, value by value, and writes it with Tantivy's serializers.

use super::postings::FieldPostings;
use crate::error::Result;
use crate::segment::Segment;
use crate::segment::directory::Draft;
use crate::segment::slots;
use tantivy::columnar::{ColumnType, ColumnarWriter};
use tantivy::directory::TerminatingWrite;
use tantivy::fieldnorm::{FieldNormReaders, FieldNormsSerializer};
use tantivy::index::SegmentComponent;
use tantivy::postings::InvertedIndexSerializer;
use tantivy::schema::{Document, Field, IndexRecordOption, Schema, Type};
use tantivy::store::StoreWriter;
use tantivy::{DocId, Index, TantivyError};

/// The text of the only stored field.
struct Stored(String);

impl Document for Stored {
    type Value<'a> = &'a str;
    type FieldsValuesIter<'a> = std::iter::Once<(Field, &'a str)>;

    fn iter_fields_and_values(&self) -> Self::FieldsValuesIter<'_> {
        std::iter::once((slots::DOCUMENT, self.0.as_str()))
    }
}

pub struct SegmentBuilder {
    /// The document to which values are being added.
    pub doc: DocId,
    pub columns: ColumnarWriter,
    /// By field.
    postings: Vec<FieldPostings>,
    store: StoreWriter,
    schema: Schema,
    segment: tantivy::Segment,
    draft: Draft,
}

fn typed_columns(schema: &Schema) -> ColumnarWriter {
    let mut columns = ColumnarWriter::default();
    for (_, entry) in schema.fields().filter(|(_, entry)| entry.is_fast()) {
        let kind = match entry.field_type().value_type() {
            Type::I64 => ColumnType::I64,
            Type::U64 => ColumnType::U64,
            Type::F64 => ColumnType::F64,
            Type::Str => ColumnType::Str,
            // The columns of a JSON field take their types from their values.
            _ => continue,
        };
        columns.record_column_type(entry.name(), kind, false);
    }
    columns
}

impl SegmentBuilder {
    pub fn new(schema: Schema, draft: Draft) -> Result<Self> {
        let settings = slots::index_settings();
        let segment = Index::create(draft.directory(), schema.clone(), settings.clone())?.new_segment();
        let store_file = segment.open_write(SegmentComponent::Store).map_err(TantivyError::from)?;
        Ok(Self {
            doc: 0,
            columns: typed_columns(&schema),
            postings: schema.fields().map(|_| FieldPostings::default()).collect(),
            store: StoreWriter::new(store_file, settings.docstore_compression, settings.docstore_blocksize, false)?,
            schema,
            segment,
            draft,
        })
    }

    pub fn postings(&mut self, field: Field) -> &mut FieldPostings {
        &mut self.postings[field.field_id() as usize]
    }

    /// Stores the document whose values were added, and moves on to the next. `id` is as JSON.
    pub fn end_document(&mut self, id: &str, source: &str, sequence: u64) -> Result<()> {
        self.columns.record_numerical(self.doc, slots::SEQUENCE_COLUMN, sequence);
        self.store.store(&Stored([id, "\n", source].concat()), &self.schema)?;
        self.doc += 1;
        Ok(())
    }

    pub fn memory_bytes(&self) -> usize {
        self.postings.iter().map(FieldPostings::memory_bytes).sum::<usize>() + self.columns.mem_usage()
    }

    /// It must hold a document.
    pub fn finish(self) -> Result<Segment> {
        let Self { doc: doc_count, mut columns, postings, store, schema, segment, draft } = self;
        let create = |component| segment.open_write(component).map_err(TantivyError::from);
        store.close()?;

        let mut columns_file = create(SegmentComponent::FastFields)?;
        columns.serialize(doc_count, None, &mut columns_file)?;
        columns_file.terminate()?;
        drop(columns);

        let mut fieldnorms = FieldNormsSerializer::from_write(create(SegmentComponent::FieldNorms)?)?;
        for ((field, entry), postings) in schema.fields().zip(&postings) {
            if entry.is_indexed() && entry.has_fieldnorms() {
                fieldnorms.serialize_field(field, &postings.fieldnorms(doc_count))?;
            }
        }
        fieldnorms.close()?;

        let fieldnorms = segment.open_read(SegmentComponent::FieldNorms).map_err(TantivyError::from)?;
        let fieldnorms = FieldNormReaders::open(fieldnorms)?;
        let mut inverted = InvertedIndexSerializer::open(&segment)?;
        for ((field, entry), postings) in schema.fields().zip(postings).filter(|(_, held)| held.token_count() > 0) {
            let record = entry.field_type().index_record_option().unwrap_or(IndexRecordOption::Basic);
            let out = inverted.new_field(field, postings.token_count() as u64, fieldnorms.get_field(field)?)?;
            postings.write(record, out)?;
        }
        inverted.close()?;
        draft.finish(segment.index(), doc_count)
    }
}
