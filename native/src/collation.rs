//! Orders strings as a language does, by Unicode's collation algorithm. Strings that it holds equal go by their bytes.

use crate::error::{Error, Result};
use crate::memory;
use icu_collator::options::CollatorOptions;
use icu_collator::{Collator, CollatorBorrowed};
use icu_locale_core::Locale;

pub struct Collation(CollatorBorrowed<'static>);

/// The sort keys of some strings, in one buffer.
#[derive(Default)]
pub struct SortKeys {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Collation {
    /// `tag` is a language tag (BCP 47), whose extensions may set options, as in "de-u-co-phonebk".
    pub fn new(tag: &str) -> Result<Self> {
        let locale = Locale::try_from_str(tag).map_err(|cause| Error::Internal(format!("collation {tag}: {cause}")))?;
        let collator = Collator::try_new(locale.into(), CollatorOptions::default());
        collator.map(Self).map_err(|cause| Error::Internal(format!("collation {tag}: {cause}")))
    }

    /// Appends bytes that order as the text does.
    pub fn write_sort_key(&self, text: &[u8], out: &mut Vec<u8>) {
        let Ok(()) = self.0.write_sort_key_utf8_to(text, out);
        // No sort key holds a zero, so a shorter key still comes first.
        out.push(0);
        out.extend(text);
    }
}

impl SortKeys {
    pub fn add(&mut self, collation: &Collation, text: &[u8]) {
        memory::reserve(&mut self.bytes, 4 * text.len() + 16);
        collation.write_sort_key(text, &mut self.bytes);
        self.ends.push(self.bytes.len());
    }

    /// The strings' positions, least string first.
    pub fn order(&self) -> Vec<u32> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        let mut keys = Vec::from_iter(starts.zip(&self.ends).map(|(start, &end)| &self.bytes[start..end]).zip(0..));
        keys.sort_unstable();
        keys.into_iter().map(|(_, position)| position).collect()
    }
}
