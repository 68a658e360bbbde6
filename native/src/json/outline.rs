//! The outline of a long JSON text, by which TypeScript decides what to parse, and parses it a piece at a time.

use super::scanner::{Scanned, Scanner};
use super::text::Text;
use serde::Serialize;
use std::ops::Range;

/// No RPC method has a parameter with a longer name, so longer keys are left out of an outline.
const LONGEST_KEY: usize = 256;

#[derive(Serialize)]
pub struct Outline {
    /// Its key, if it is a member of an object.
    key: Option<String>,
    start: usize,
    end: usize,
    /// The number of values in it at any depth, itself included.
    values: usize,
    /// The number of its direct items or members.
    length: usize,
    /// The outlines of the first few of those.
    children: Vec<Outline>,
}

/// `widths` says how many children to list at each level.
pub fn outline(scanner: &mut Scanner, widths: &[usize]) -> Scanned<Outline> {
    let first = scanner.peek();
    let start = scanner.at;
    let values_before = scanner.values;
    let (width, inner_widths) = widths.split_first().unwrap_or((&0, &[]));
    let mut length = 0;
    let mut children = Vec::new();
    let mut visit = |scanner: &mut Scanner, key: Option<Range<usize>>| {
        length += 1;
        if length > *width {
            return scanner.skip().map(drop);
        }
        let key = key.filter(|key| key.len() <= LONGEST_KEY);
        let key = key.map(|key| Text::decode(&scanner.text[key]).characters.into_owned());
        children.push(Outline { key, ..outline(scanner, inner_widths)? });
        Ok(())
    };
    match first {
        Some(b'[') => scanner.items(|scanner| visit(scanner, None))?,
        Some(b'{') => scanner.members(|scanner, key| visit(scanner, Some(key)))?,
        _ => {
            scanner.skip()?;
        }
    }
    scanner.values += usize::from(matches!(first, Some(b'[' | b'{')));
    Ok(Outline { key: None, start, end: scanner.at, values: scanner.values - values_before, length, children })
}

/// A step in building a value: each `Open` has its `Close`, and the entries between belong to it.
#[derive(Serialize)]
#[serde(tag = "step", rename_all = "snake_case")]
pub enum Piece {
    /// An array or an object that is too long for one piece. Inside an object, it comes with its key's span.
    Open {
        bracket: char,
        key: Option<Range<usize>>,
    },
    /// Some items or members, with the commas between them.
    Entries(Range<usize>),
    Close,
}

/// Cuts an array or an object into pieces of about `size` bytes. Only a long string makes a much longer one.
pub fn pieces(scanner: &mut Scanner, size: usize) -> Scanned<Vec<Piece>> {
    let mut pieces = Vec::new();
    add_pieces(scanner, None, size, &mut pieces)?;
    Ok(pieces)
}

fn add_pieces(scanner: &mut Scanner, key: Option<Range<usize>>, size: usize, pieces: &mut Vec<Piece>) -> Scanned<()> {
    let first = scanner.peek();
    let bracket = if first == Some(b'[') { '[' } else { '{' };
    pieces.push(Piece::Open { bracket, key });
    let mut visit = |scanner: &mut Scanner, key: Option<Range<usize>>| {
        let is_container = matches!(scanner.peek(), Some(b'[' | b'{'));
        let start = key.as_ref().map_or(scanner.at, |key| key.start);
        let count_before = pieces.len();
        if is_container {
            add_pieces(scanner, key, size, pieces)?;
            if scanner.at - start > size {
                return Ok(());
            }
            pieces.truncate(count_before);
        } else {
            scanner.skip()?;
        }
        match pieces.last_mut() {
            Some(Piece::Entries(run)) if scanner.at - run.start <= size => run.end = scanner.at,
            _ => pieces.push(Piece::Entries(start..scanner.at)),
        }
        Ok(())
    };
    match bracket {
        '[' => scanner.items(|scanner| visit(scanner, None))?,
        _ => scanner.members(|scanner, key| visit(scanner, Some(key)))?,
    }
    pieces.push(Piece::Close);
    Ok(())
}
