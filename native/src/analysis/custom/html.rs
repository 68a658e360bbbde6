//! Removes HTML's tags, comments, scripts and styles, and decodes its character references.

use std::ops::Range;

/// These tags may stand inside a word. Any other becomes a line break.
const INLINE_TAGS: [&str; 33] = [
    "a", "abbr", "acronym", "b", "basefont", "bdi", "bdo", "big", "cite", "code", "dfn", "em", "font", "i", "img",
    "input", "kbd", "label", "mark", "q", "s", "samp", "select", "small", "span", "strike", "strong", "sub", "sup",
    "textarea", "tt", "u", "var",
];
const MAX_REFERENCE_BYTES: usize = 12;
const CDATA: (&str, &str) = ("<![CDATA[", "]]>");

/// The length of the tag that `text` starts with. A `>` inside a quoted value does not end it.
fn tag_length(text: &str) -> Option<usize> {
    let mut quote = None;
    let mut last_visible = b'<';
    for (at, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return Some(at + 1),
            (None, b'"' | b'\'') if last_visible == b'=' => quote = Some(byte),
            (Some(open), _) if byte == open => quote = None,
            _ => {}
        }
        last_visible = if byte.is_ascii_whitespace() { last_visible } else { byte };
    }
    None
}

fn tag_name(tag: &str) -> &str {
    let name = tag.trim_start_matches(['<', '/']);
    &name[..name.find(|character: char| !character.is_ascii_alphanumeric() && character != '-').unwrap_or(name.len())]
}

/// The length of the element that `text` starts with, whose content is not markup.
fn raw_element_length(text: &str, name: &str) -> usize {
    let closes =
        |at: &usize| text.get(at + 2..at + 2 + name.len()).is_some_and(|other| other.eq_ignore_ascii_case(name));
    let closing = text.match_indices("</").map(|(at, _)| at).find(closes);
    closing.and_then(|at| Some(at + tag_length(&text[at..])?)).unwrap_or(text.len())
}

/// The length and the meaning of the character reference that `text` starts with.
fn reference(text: &str) -> Option<(usize, String)> {
    let length = text.bytes().take(MAX_REFERENCE_BYTES).position(|byte| byte == b';')? + 1;
    Some((length, htmlescape::decode_html(&text[..length]).ok()?.replace('\u{A0}', " ")))
}

pub fn strip(text: &str, kept_tags: &[String], replace: &mut dyn FnMut(Range<usize>, &str)) {
    // Once a tag has no end, no later one is looked for, which would take quadratic time.
    let mut has_tags = true;
    let mut at = 0;
    while let Some(skipped) = text[at..].find(['<', '&']) {
        at += skipped;
        let rest = &text[at..];
        let mut replace_next = |length: usize, replacement: &str| {
            replace(at..at + length, replacement);
            length
        };
        let starts_tag = rest[1..].starts_with(|next: char| next.is_ascii_alphabetic() || "/!?".contains(next));
        at += if rest.starts_with('&') {
            reference(rest).map_or(1, |(length, meaning)| replace_next(length, &meaning))
        } else if rest.starts_with("<!--") {
            replace_next(rest.find("-->").map_or(rest.len(), |end| end + "-->".len()), "")
        } else if rest.starts_with(CDATA.0) {
            replace_next(CDATA.0.len(), "");
            let end = rest.find(CDATA.1).inspect(|end| replace(at + end..at + end + CDATA.1.len(), ""));
            end.map_or(rest.len(), |end| end + CDATA.1.len())
        } else if !starts_tag || !has_tags {
            1
        } else if let Some(length) = tag_length(rest) {
            let name = tag_name(&rest[..length]).to_ascii_lowercase();
            match name.as_str() {
                _ if kept_tags.contains(&name) => length,
                "script" | "style" if !rest.starts_with("</") => replace_next(raw_element_length(rest, &name), "\n"),
                _ => replace_next(length, if name.is_empty() || INLINE_TAGS.contains(&&*name) { "" } else { "\n" }),
            }
        } else {
            has_tags = false;
            1
        };
    }
}
