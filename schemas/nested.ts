import type { Schema } from "./fields.js";

/** The innermost nested field that holds a field. */
export function nestedPathOf({ fields }: Schema, field: string): string | undefined {
  const around = fields.filter(({ name, type }) => type === "nested" && field.startsWith(`${name}.`));
  return around
    .map(({ name }) => name)
    .sort()
    .at(-1);
}
