//! Properties of characters that Rust's standard library lacks.

pub use icu_properties::props::GeneralCategoryGroup as Group;
use icu_properties::props::{ExtendedPictographic, GeneralCategory, LineBreak, RegionalIndicator};
use icu_properties::{CodePointMapData, CodePointSetData};

pub fn is_in(group: Group, character: char) -> bool {
    group.contains(CodePointMapData::<GeneralCategory>::new().get(character))
}

pub fn is_emoji(character: char) -> bool {
    CodePointSetData::new::<ExtendedPictographic>().contains(character)
        || CodePointSetData::new::<RegionalIndicator>().contains(character)
}

/// Of Thai, Lao, Khmer, Burmese and their kin.
pub fn is_southeast_asian(character: char) -> bool {
    CodePointMapData::<LineBreak>::new().get(character) == LineBreak::ComplexContext
}
