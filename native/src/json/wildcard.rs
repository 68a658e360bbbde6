//! Patterns of names, in which `*` is any run of characters.

/// Takes each piece at its first place, which never needs backtracking.
pub fn matches(pattern: &str, name: &str) -> bool {
    let Some((first, others)) = pattern.split_once('*') else { return pattern == name };
    let (inner, last) = others.rsplit_once('*').unwrap_or(("", others));
    let middle = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle.and_then(|middle| inner.split('*').try_fold(middle, |rest, piece| Some(rest.split_once(piece)?.1))).is_some()
}
