import type { CustomTokenizer } from "../../../schemas/analyzers.js";
import type { Path } from "../../../schemas/errors.js";
import { planPattern } from "./java-patterns.js";
import { invalidOption, type PartPlan, planGrams } from "./parts.js";

/** As in native/src/analysis/custom/tokenizers.rs. */
const MAX_PATH_DEPTH = 128;

export function planTokenizer(tokenizer: CustomTokenizer, path: Path): PartPlan {
  const { type } = tokenizer;
  switch (type) {
    case "standard":
    case "whitespace":
      return { options: { max_token_length: 255, ...tokenizer } };
    case "keyword":
    case "letter":
      return { options: tokenizer };
    case "pattern": {
      const { group = -1 } = tokenizer;
      const { pattern, groups } = planPattern(tokenizer.pattern ?? "\\W+", tokenizer.flags, path);
      if (group > groups) throw invalidOption(path, "group", `is ${group}, but the pattern has ${groups}.`);
      return { options: { type, pattern, group: group === -1 ? null : group } };
    }
    case "ngram":
    case "edge_ngram":
      if (tokenizer.token_chars?.includes("custom") && !tokenizer.custom_token_chars) {
        throw invalidOption(path, "token_chars", 'has "custom", so it needs custom_token_chars.');
      }
      return planGrams(tokenizer, { token_chars: [], custom_token_chars: "" }, path);
    case "path_hierarchy": {
      const { delimiter = "/", replacement = delimiter, skip = 0, reverse = false } = tokenizer;
      return { options: { type, delimiter, replacement, skip, reverse }, growth: MAX_PATH_DEPTH };
    }
  }
}
