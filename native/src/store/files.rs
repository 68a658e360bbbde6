//! Work on an index's files as a whole: making them, adding fields to them, and copying them.

use super::directory::FencedDirectory;
use crate::error::{Error, Result};
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use tantivy::directory::META_LOCK;
use tantivy::fieldnorm::FieldNormsSerializer;
use tantivy::index::SegmentComponent;
use tantivy::schema::Schema;
use tantivy::{Directory, Index, IndexSettings, Segment, SegmentReader, TantivyError};

pub fn create(path: &Path, schema: Schema) -> Result<()> {
    // A hit costs the decompression of one block, so they are kept small.
    let settings =
        IndexSettings { docstore_blocksize: 4096, docstore_compress_dedicated_thread: false, ..Default::default() };
    Index::create(FencedDirectory::open(path)?, schema, settings)?;
    Ok(())
}

/// Appends fields to an index that has no writer. Tantivy has no way to do so, but needs only two things:
/// the new schema, and fieldnorms for each new text field in each old segment, without which merges fail.
/// The fieldnorms are written first and the old schema ignores them, so a crash halfway leaves a valid index.
pub fn extend(path: &Path, schema: Schema) -> Result<()> {
    let index = Index::open(FencedDirectory::open(path)?)?;
    let mut meta = index.load_metas()?;
    let kept = meta.schema.fields().map(|(field, entry)| (field, entry.name()));
    if !kept.eq(schema.fields().map(|(field, entry)| (field, entry.name())).take(meta.schema.num_fields())) {
        return Err(Error::Damaged("the index's fields are not those of its manifest".into()));
    }
    if meta.schema.num_fields() == schema.num_fields() {
        return Ok(());
    }
    if schema.fields().skip(meta.schema.num_fields()).any(|(_, entry)| entry.has_fieldnorms()) {
        for segment in index.searchable_segments()? {
            add_empty_fieldnorms(path, &segment, &schema)?;
        }
        index.directory().sync_directory()?;
    }
    meta.schema = schema;
    Ok(index.directory().atomic_write(Path::new("meta.json"), &serde_json::to_vec(&meta)?)?)
}

fn add_empty_fieldnorms(folder: &Path, segment: &Segment, schema: &Schema) -> Result<()> {
    let reader = SegmentReader::open(segment)?;
    let present = reader.fieldnorms_readers().get_inner_file();
    let draft = Path::new("lengths.draft");
    let _ = std::fs::remove_file(folder.join(draft));
    let file = segment.index().directory().open_write(draft).map_err(TantivyError::from)?;
    let mut serializer = FieldNormsSerializer::from_write(file)?;
    for (field, _) in schema.fields().filter(|(_, entry)| entry.is_indexed() && entry.has_fieldnorms()) {
        match present.open_read(field) {
            Some(fieldnorms) => serializer.serialize_field(field, &fieldnorms.read_bytes()?)?,
            None => serializer.serialize_field(field, &vec![0; reader.max_doc() as usize])?,
        }
    }
    serializer.close()?;
    Ok(std::fs::rename(folder.join(draft), folder.join(segment.relative_path(SegmentComponent::FieldNorms)))?)
}

/// Copies the last commit, and returns the number of documents in it.
pub fn copy(index: &Index, from: &Path, to: &Path) -> Result<u32> {
    // Once they are open, the files stay readable whatever a merge deletes.
    let lock = index.directory().acquire_lock(&META_LOCK).map_err(TantivyError::from)?;
    let meta = index.load_metas()?;
    let names: Vec<_> = meta.list_segment_files().into_iter().filter(|name| from.join(name).exists()).collect();
    let files = names.iter().map(|name| File::open(from.join(name))).collect::<io::Result<Vec<_>>>()?;
    drop(lock);

    for (name, mut file) in names.iter().zip(files) {
        let mut copy = File::create(to.join(name))?;
        io::copy(&mut file, &mut copy)?;
        copy.sync_all()?;
    }
    for (name, text) in [(".managed.json", serde_json::to_vec(&names)?), ("meta.json", serde_json::to_vec(&meta)?)] {
        let mut file = File::create(to.join(name))?;
        file.write_all(&text)?;
        file.sync_all()?;
    }
    File::open(to)?.sync_all()?;
    Ok(meta.segments.iter().map(|segment| segment.num_docs()).sum())
}

/// Reads every file to its end, and names the first whose checksum is wrong.
pub fn verify(path: &Path) -> Result<()> {
    let index = Index::open(FencedDirectory::open(path)?)?;
    match index.validate_checksum()?.into_iter().next() {
        Some(damaged) => Err(Error::Damaged(format!("{} does not match its checksum", damaged.display()))),
        None => Ok(index.reader_builder().reload_policy(tantivy::ReloadPolicy::Manual).try_into().map(drop)?),
    }
}
