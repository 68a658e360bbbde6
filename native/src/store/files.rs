//! Work on an index's folder as a whole: making it, adding fields to it, and checking it.

use super::commit::Commit;
use crate::error::{Error, Result};
use crate::segment::directory::DraftDirectory;
use crate::segment::slots;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use tantivy::directory::{ManagedDirectory, MmapDirectory};
use tantivy::fieldnorm::FieldNormsSerializer;
use tantivy::index::SegmentComponent;
use tantivy::schema::Schema;
use tantivy::{Directory, Index, IndexMeta, Segment, SegmentReader, TantivyError};

pub const META_FILE: &str = "meta.json";

/// For reading only.
pub fn open(folder: &Path) -> Result<Index> {
    Ok(Index::open(MmapDirectory::open(folder).map_err(TantivyError::from)?)?)
}

/// Syncs a file's contents, or the names in a folder.
pub fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_data()
}

/// Replaces `meta.json` durably. The contents of the files that it names must be synced already.
pub fn write_meta(folder: &Path, meta: &IndexMeta) -> Result<()> {
    let draft = folder.join("meta.draft");
    let json = serde_json::to_vec(meta)?;
    let replace = || {
        let mut file = File::create(&draft)?;
        file.write_all(&json)?;
        file.sync_data()?;
        sync(folder)?;
        std::fs::rename(&draft, folder.join(META_FILE))
    };
    replace().inspect_err(|_| drop(std::fs::remove_file(&draft)))?;
    Ok(sync(folder)?)
}

pub fn create(folder: &Path, schema: Schema) -> Result<()> {
    write_meta(folder, &IndexMeta { index_settings: slots::index_settings(), ..IndexMeta::with_schema(schema) })
}

/// Appends fields to an index that is not being written. Tantivy has no way to do so, but needs only two things:
/// the new schema, and fieldnorms for each new text field in each old segment, without which merges fail.
/// The fieldnorms are written first and the old schema ignores them, so a crash halfway leaves a valid index.
pub fn extend(folder: &Path, schema: Schema) -> Result<()> {
    let index = open(folder)?;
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
            add_empty_fieldnorms(folder, &segment, &schema)?;
        }
    }
    meta.schema = schema;
    write_meta(folder, &meta)
}

fn add_empty_fieldnorms(folder: &Path, segment: &Segment, schema: &Schema) -> Result<()> {
    let reader = SegmentReader::open(segment)?;
    let present = reader.fieldnorms_readers().get_inner_file();
    let draft = Path::new("lengths.draft");
    let directory = ManagedDirectory::wrap(Box::new(DraftDirectory::on_disk(folder)?))?;
    let mut serializer = FieldNormsSerializer::from_write(directory.open_write(draft).map_err(TantivyError::from)?)?;
    for (field, _) in schema.fields().filter(|(_, entry)| entry.is_indexed() && entry.has_fieldnorms()) {
        match present.open_read(field) {
            Some(fieldnorms) => serializer.serialize_field(field, &fieldnorms.read_bytes()?)?,
            None => serializer.serialize_field(field, &vec![0; reader.max_doc() as usize])?,
        }
    }
    serializer.close()?;
    sync(&folder.join(draft))?;
    Ok(std::fs::rename(folder.join(draft), folder.join(segment.relative_path(SegmentComponent::FieldNorms)))?)
}

/// Reads every file to its end, and names the first whose checksum is wrong.
pub fn verify(folder: &Path) -> Result<()> {
    let index = open(folder)?;
    for name in index.load_metas()?.list_segment_files().iter().filter(|name| folder.join(name).exists()) {
        if !index.directory().validate_checksum(name).map_err(TantivyError::from)? {
            return Err(Error::Damaged(format!("{} does not match its checksum", name.display())));
        }
    }
    Commit::open(folder).map(drop)
}
