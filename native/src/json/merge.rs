//! Elasticsearch's partial update. Objects merge, and anything else replaces, a null too. A dot in a key means nothing.

use super::tape::{Kind, Value, write_list};
use super::text::Text;
use crate::memory;
use std::collections::HashMap;

fn members_by_key(object: Value) -> HashMap<Text, Value> {
    object.members().inspect(|_| memory::check()).map(|(key, value)| (key.text(), value)).collect()
}

/// Neither value may repeat a key.
pub fn write_merged(out: &mut String, old: Value, new: Value) {
    if old.kind() != Kind::Object || new.kind() != Kind::Object {
        return out.push_str(new.json());
    }
    let (in_old, in_new) = (members_by_key(old), members_by_key(new));
    let added = new.members().filter(|(key, _)| !in_old.contains_key(&key.text()));
    let kept = old.members().map(|(key, value)| (key, value, in_new.get(&key.text())));
    write_list(out, '{', kept.chain(added.map(|(key, value)| (key, value, None))), |out, (key, value, change)| {
        out.extend([key.json(), ":"]);
        match change {
            Some(&change) => write_merged(out, value, change),
            None => out.push_str(value.json()),
        }
    });
}

/// Whether two values are the same but for white space, escapes and the order of keys. 1 and 1.0 differ.
pub fn are_equal(left: Value, right: Value) -> bool {
    if left.kind() != right.kind() || left.items().count() != right.items().count() {
        return false;
    }
    match left.kind() {
        Kind::String => left.text() == right.text(),
        Kind::Array => left.items().zip(right.items()).all(|(left, right)| are_equal(left, right)),
        Kind::Object => {
            let others = members_by_key(right);
            left.members().all(|(key, value)| others.get(&key.text()).is_some_and(|&other| are_equal(value, other)))
        }
        _ => left.json() == right.json(),
    }
}
