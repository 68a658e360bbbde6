//! Finds the terms within a typo or two of a word, by trying each typo in the dictionary's automaton. Once the typos are
//! spent it follows only the word's own letters, so it sees a small part of what a Levenshtein automaton would.

use tantivy::directory::OwnedBytes;
use tantivy_fst::raw::{Fst, Node};

/// Some bytes in the dictionary, and the typos by which the word differs from them.
pub type Spelling = (Vec<u8>, u8);

#[derive(Default)]
pub struct Neighbours {
    /// Whole terms. One may come several times.
    pub terms: Vec<Spelling>,
    /// The starts of longer terms. None starts with another that has no more typos.
    pub starts: Vec<Spelling>,
}

struct Search<'a> {
    dictionary: &'a Fst<OwnedBytes>,
    most_typos: u8,
    most_in_starts: Option<u8>,
    path: Vec<u8>,
    found: Neighbours,
}

fn split_first(text: &str) -> Option<(&str, &str)> {
    text.chars().next().map(|first| text.split_at(first.len_utf8()))
}

impl<'a> Search<'a> {
    fn follow(&self, node: &Node<'a>, text: &str) -> Option<Node<'a>> {
        text.bytes()
            .try_fold(*node, |node, byte| Some(self.dictionary.node(node.transition_addr(node.find_input(byte)?))))
    }

    /// Goes on from the node that `text` leads to, if there is one.
    fn after(&mut self, node: &Node<'a>, text: &str, go_on: impl FnOnce(&mut Self, &Node<'a>)) {
        if let Some(next) = self.follow(node, text) {
            self.path.extend(text.as_bytes());
            go_on(self, &next);
            self.path.truncate(self.path.len() - text.len());
        }
    }

    /// Takes each character that follows the node as a typo: one more than the word has, or one in place of its next.
    /// `bytes_left` is what the character under way still lacks, or 0 before its first byte.
    fn any_character(&mut self, node: &Node<'a>, bytes_left: u32, rest: &str, typos: u8) {
        for transition in node.transitions() {
            let next = self.dictionary.node(transition.addr);
            self.path.push(transition.inp);
            match if bytes_left > 0 { bytes_left - 1 } else { transition.inp.leading_ones().saturating_sub(1) } {
                0 => {
                    self.visit(&next, rest, typos);
                    split_first(rest).inspect(|(_, later)| self.visit(&next, later, typos));
                }
                more => self.any_character(&next, more, rest, typos),
            }
            self.path.pop();
        }
    }

    fn record(&mut self, node: &Node, typos: u8) {
        if node.is_final() {
            self.found.terms.push((self.path.clone(), typos));
        }
        if !node.is_empty() && self.most_in_starts.is_some_and(|most| typos <= most) {
            self.found.starts.push((self.path.clone(), typos));
        }
    }

    /// The path to the node spells the word up to `rest`, with so many typos.
    fn visit(&mut self, node: &Node<'a>, rest: &str, typos: u8) {
        if typos == self.most_typos {
            return self.after(node, rest, |search, end| search.record(end, typos));
        }
        self.any_character(node, 0, rest, typos + 1);
        let Some((first, later)) = split_first(rest) else { return self.record(node, typos) };
        self.after(node, first, |search, next| search.visit(next, later, typos));
        self.visit(node, later, typos + 1);
        if let Some((second, later)) = split_first(later) {
            self.after(node, second, |search, next| {
                search.after(next, first, |search, next| search.visit(next, later, typos + 1))
            });
        }
    }
}

/// A term with two typos has its first letter right, which spares most of the dictionary.
pub fn neighbours(dictionary: &Fst<OwnedBytes>, word: &str, typos: u8, prefix_typos: Option<u8>) -> Neighbours {
    let mut search = Search {
        dictionary,
        most_typos: typos.min(1),
        most_in_starts: prefix_typos,
        path: Vec::new(),
        found: Neighbours::default(),
    };
    search.visit(&dictionary.root(), word, 0);
    if let Some((first, rest)) = split_first(word).filter(|_| typos > 1) {
        search.most_typos = typos;
        search.after(&dictionary.root(), first, |search, next| search.visit(next, rest, 0));
    }
    let mut found = search.found;
    found.starts.sort_unstable();
    found.starts.dedup_by(|(start, typos), (kept, kept_typos)| start.starts_with(kept) && typos >= kept_typos);
    found
}
