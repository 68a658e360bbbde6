import type { Field, FieldDefinition } from "./fields.js";

export function withDefaults({ name, type, stored = true, indexed = true, fast, ...options }: FieldDefinition): Field {
  const { tokenizer = "default", metric = "cosine", ...rest } = options;
  if (type === "nested") return { name, type, stored, indexed: true, fast: false, ...rest };
  const isFast = type === "json" || type === "geo" || (type !== "vector" && (fast ?? type !== "text"));
  const own = { ...(type === "text" && { tokenizer }), ...(type === "vector" && { metric }) };
  return { name, type, stored, indexed, fast: isFast, ...own, ...rest };
}
