//! A parsed JSON value as a tape: a flat list of spans of its text, in document order.

use super::scanner::{Scanned, Scanner};
use super::text::Text;
use crate::memory;
use std::collections::HashSet;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Null,
    Bool,
    Number,
    String,
    Array,
    Object,
}

/// A value or a key. What is inside a value follows it on the tape.
struct Node {
    start: u32,
    end: u32,
    /// The first node that is not inside it.
    next: u32,
}

pub struct Tape<'a> {
    text: &'a str,
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
pub struct Value<'a> {
    tape: &'a Tape<'a>,
    node: usize,
}

impl<'a> Tape<'a> {
    pub fn parse(text: &'a str) -> Scanned<Self> {
        Self::read(&mut Scanner::new(text))
    }

    /// Reads the scanner's next value.
    pub fn read(scanner: &mut Scanner<'a>) -> Scanned<Self> {
        let mut tape = Self { text: scanner.text, nodes: Vec::with_capacity(32) };
        tape.add_value(scanner)?;
        Ok(tape)
    }

    pub fn root(&self) -> Value<'_> {
        Value { tape: self, node: 0 }
    }

    fn add_node(&mut self, span: Range<usize>) {
        memory::reserve(&mut self.nodes, 1);
        self.nodes.push(Node { start: span.start as u32, end: span.end as u32, next: self.nodes.len() as u32 + 1 });
    }

    fn add_value(&mut self, scanner: &mut Scanner) -> Scanned<()> {
        let first = scanner.peek();
        let node = self.nodes.len();
        self.add_node(scanner.at..scanner.at);
        match first {
            Some(b'[') => scanner.items(|scanner| self.add_value(scanner))?,
            Some(b'{') => scanner.members(|scanner, key| {
                self.add_node(key);
                self.add_value(scanner)
            })?,
            _ => {
                scanner.skip()?;
            }
        }
        self.nodes[node].end = scanner.at as u32;
        self.nodes[node].next = self.nodes.len() as u32;
        Ok(())
    }
}

impl<'a> Value<'a> {
    /// Where it starts in the tape's text.
    pub fn offset(self) -> usize {
        self.tape.nodes[self.node].start as usize
    }

    /// As it was written.
    pub fn json(self) -> &'a str {
        &self.tape.text[self.offset()..self.tape.nodes[self.node].end as usize]
    }

    pub fn kind(self) -> Kind {
        match self.tape.text.as_bytes()[self.offset()] {
            b'n' => Kind::Null,
            b't' | b'f' => Kind::Bool,
            b'"' => Kind::String,
            b'[' => Kind::Array,
            b'{' => Kind::Object,
            _ => Kind::Number,
        }
    }

    /// Decodes a string or a key.
    pub fn text(self) -> Text<'a> {
        Text::decode(self.json())
    }

    /// An array's items. Anything but an array or an object has none.
    pub fn items(self) -> impl Iterator<Item = Self> + Clone {
        let Self { tape, node } = self;
        let inside = move |other: usize| (other < tape.nodes[node].next as usize).then_some(Self { tape, node: other });
        std::iter::successors(inside(node + 1), move |item| inside(tape.nodes[item.node].next as usize))
    }

    /// An object's keys and values.
    pub fn members(self) -> impl Iterator<Item = (Self, Self)> + Clone {
        self.items().step_by(2).map(|key| (key, Self { tape: key.tape, node: key.node + 1 }))
    }

    /// Whether any object in it has one key twice.
    pub fn repeats_a_key(self) -> bool {
        match self.kind() {
            Kind::Array => self.items().any(Self::repeats_a_key),
            Kind::Object => self.has_equal_keys() || self.members().any(|(_, value)| value.repeats_a_key()),
            _ => false,
        }
    }

    fn has_equal_keys(self) -> bool {
        // A few keys without escapes are compared as they are written, which spares allocating a set.
        const FEW: usize = 16;
        let keys = || self.members().map(|(key, _)| key);
        let mut few = [""; FEW];
        for (count, key) in keys().map(Self::json).enumerate() {
            if count == FEW || key.contains('\\') {
                let mut seen = HashSet::new();
                for key in keys() {
                    memory::check();
                    let is_new = seen.insert(key.text());
                    if !is_new {
                        return true;
                    }
                }
                return false;
            }
            if few[..count].contains(&key) {
                return true;
            }
            few[count] = key;
        }
        false
    }

    /// Writes it with only the last of an object's equal keys, which is the one that JSON parsers keep.
    pub fn write_without_repeats(self, out: &mut String) {
        match self.kind() {
            Kind::Array => write_list(out, '[', self.items(), |out, item| item.write_without_repeats(out)),
            Kind::Object => {
                let mut seen = HashSet::new();
                let mut kept: Vec<_> = self.members().collect();
                kept.reverse();
                kept.retain(|(key, _)| seen.insert(key.text()));
                memory::check();
                write_list(out, '{', kept.into_iter().rev(), |out, (key, value)| {
                    out.extend([key.json(), ":"]);
                    value.write_without_repeats(out);
                });
            }
            _ => out.push_str(self.json()),
        }
    }
}

/// Writes an array or an object, by its opening bracket.
pub fn write_list<T>(
    out: &mut String,
    opening: char,
    entries: impl IntoIterator<Item = T>,
    mut write_entry: impl FnMut(&mut String, T),
) {
    out.push(opening);
    for (position, entry) in entries.into_iter().enumerate() {
        if position > 0 {
            out.push(',');
        }
        write_entry(out, entry);
    }
    out.push(if opening == '[' { ']' } else { '}' });
}
