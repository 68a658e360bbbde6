//! Numbers as people write them, with thousands separators and a currency or percent sign.

use crate::analysis::custom::pattern::Pattern;
use serde::Deserialize;

#[derive(Deserialize)]
pub struct NumberForm {
    /// From `schemas/number-forms.ts`.
    pattern: Pattern,
    mark: char,
}

impl NumberForm {
    pub fn read(&self, text: &str) -> Option<f64> {
        self.pattern.matches(text).next()?;
        let kept = text.chars().filter(|&next| next.is_ascii_digit() || next == '-' || next == self.mark);
        let plain: String = kept.map(|next| if next == self.mark { '.' } else { next }).collect();
        // Adding zero turns -0 into 0.
        plain.parse().ok().filter(|number: &f64| number.is_finite()).map(|number| number + 0.0)
    }
}
