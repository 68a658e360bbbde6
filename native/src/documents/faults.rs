//! Why a document is refused, as data. `server/documents/faults.ts` has the wording.

use super::fields::{Field, FieldType};
use serde::Serialize;

/// More than an error message quotes, so that TypeScript can tell when to mark a value as truncated.
const QUOTED_CHARACTERS: usize = 100;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Problem {
    NotAnObject,
    NoId,
    /// The id that came beside the document is unusable.
    BadId,
    /// The document holds another id than the one that came beside it.
    OtherId,
    /// A value of a nested field that is in none of its items.
    OutsideItem,
    TooManyBytes,
    TooManyFields,
    NumberTooLarge,
    NameTooLong,
    UnknownField,
    /// A value where the schema has fields below.
    IsAnObject,
    /// Fields below one that has a type of its own.
    HasNoFields,
    WrongType,
    WouldRound,
    VectorLength,
    VectorItem,
    ZeroVector,
    SeveralVectors,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Step {
    Key(String),
    Item(usize),
}

#[derive(Serialize)]
pub struct Fault {
    pub problem: Problem,
    /// The document's position among those that were checked.
    pub document: usize,
    /// From the document to the value.
    pub path: Vec<Step>,
    pub name: String,
    /// Absent if the schema has no field of that name.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub field_type: Option<FieldType>,
    pub detected: bool,
    /// The start of the value as it was written, or a count.
    pub got: String,
}

pub fn start_of(text: &str) -> String {
    text.chars().take(QUOTED_CHARACTERS).collect()
}

impl Fault {
    pub fn new(problem: Problem, name: &str, got: &str) -> Box<Self> {
        let name = name.chars().take(super::fields::MAX_NAME_LENGTH).collect();
        Box::new(Self {
            problem,
            document: 0,
            path: Vec::new(),
            name,
            field_type: None,
            detected: false,
            got: start_of(got),
        })
    }

    pub fn in_field(problem: Problem, field: &Field, got: &str) -> Box<Self> {
        let mut fault = Self::new(problem, &field.name, got);
        fault.field_type = Some(field.field_type);
        fault.detected = field.detected;
        fault
    }

    pub fn under(mut self: Box<Self>, step: Step) -> Box<Self> {
        self.path.insert(0, step);
        self
    }
}
