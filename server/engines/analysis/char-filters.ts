import type { CharFilter } from "../../../schemas/analyzers.js";
import type { Path } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";
import { planPattern, planReplacement } from "./java-patterns.js";
import { invalidOption, type PartPlan, readMapping } from "./parts.js";

export function planCharFilter(filter: CharFilter, path: Path): PartPlan {
  const { type } = filter;
  switch (type) {
    case "html_strip":
      return { options: { type, escaped_tags: filter.escaped_tags?.map((tag) => tag.toLowerCase()) ?? [] } };
    case "mapping": {
      const mappings = filter.mappings.map((rule) => {
        const mapping = readMapping(rule);
        if (mapping) return mapping;
        throw invalidOption(path, "mappings", `must be like "ph => f", but one is ${quote(rule)}.`);
      });
      const growth = mappings.reduce((most, [from, to]) => Math.max(most, to.length / from.length), 1);
      return { options: { type, mappings }, growth };
    }
    case "pattern_replace": {
      const written = filter.replacement ?? "";
      const { pattern, groups } = planPattern(filter.pattern, filter.flags, path);
      const { replacement, copies } = planReplacement(written, groups, path);
      // A match may be a single character. Each reference to a group takes two characters at least.
      return { options: { type, pattern, replacement }, growth: Math.max(1, written.length - copies) };
    }
  }
}
