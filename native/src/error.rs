//! Errors cross to TypeScript as `code: detail`, where they get their wording.

use crate::json::scanner::SyntaxError;
use std::io;
use tantivy::TantivyError;
use tantivy::directory::error::{OpenDirectoryError, OpenReadError};

#[derive(Debug)]
pub enum Error {
    Timeout,
    TooManyBuckets,
    SeveralWeights,
    /// A score function cannot score a document: what is wrong, and where the function is in its request.
    BadScore(serde_json::Value),
    TooLarge(String),
    /// With the least that the job needs.
    OverBudget(usize),
    NotUtf8,
    Syntax(SyntaxError),
    /// The pattern, what is wrong with it, and its origin.
    BadPattern(serde_json::Value),
    BadZone(String),
    /// A file is missing, or what it holds is wrong.
    Damaged(String),
    /// The system refused, and may not the next time.
    Storage(String),
    Internal(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Fails the job from where no error can be returned, as in a scorer. The pool catches it.
    pub fn raise(self) -> ! {
        std::panic::resume_unwind(Box::new(self))
    }
}

/// Tantivy reports a file that it cannot make sense of as an I/O error too, but one that the system did not raise.
fn proves_damage(error: &io::Error) -> bool {
    error.raw_os_error().is_none() && matches!(error.kind(), io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof)
}

impl From<TantivyError> for Error {
    fn from(error: TantivyError) -> Self {
        let detail = error.to_string();
        match error {
            TantivyError::InvalidArgument(_) | TantivyError::SchemaError(_) => Self::Internal(detail),
            TantivyError::DataCorruption(_)
            | TantivyError::DeserializeError(_)
            | TantivyError::OpenDirectoryError(OpenDirectoryError::DoesNotExist(_))
            | TantivyError::OpenReadError(OpenReadError::FileDoesNotExist(_)) => Self::Damaged(detail),
            TantivyError::IoError(io_error) | TantivyError::OpenReadError(OpenReadError::IoError { io_error, .. })
                if proves_damage(&io_error) =>
            {
                Self::Damaged(detail)
            }
            _ => Self::Storage(detail),
        }
    }
}

impl From<SyntaxError> for Error {
    fn from(error: SyntaxError) -> Self {
        Self::Syntax(error)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Storage(error.to_string())
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::Internal(error.to_string())
    }
}

impl From<Error> for napi::Error {
    fn from(error: Error) -> Self {
        napi::Error::from_reason(match error {
            Error::Timeout => "timeout: ".to_owned(),
            Error::TooManyBuckets => "buckets: ".to_owned(),
            Error::SeveralWeights => "weights: ".to_owned(),
            Error::BadScore(detail) => format!("score: {detail}"),
            Error::TooLarge(detail) => format!("size: {detail}"),
            Error::OverBudget(bytes) => format!("memory: {bytes}"),
            Error::NotUtf8 => "utf8: ".to_owned(),
            Error::Syntax(SyntaxError::TooDeep) => "depth: ".to_owned(),
            Error::Syntax(SyntaxError::Unexpected(offset)) => format!("syntax: {offset}"),
            Error::Damaged(detail) => format!("damaged: {detail}"),
            Error::BadPattern(detail) => format!("pattern: {detail}"),
            Error::BadZone(zone) => format!("zone: {zone}"),
            Error::Storage(detail) => format!("storage: {detail}"),
            Error::Internal(detail) => format!("internal: {detail}"),
        })
    }
}
