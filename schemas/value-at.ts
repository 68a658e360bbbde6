import { isObject, type Json } from "./json.js";

/** The value of a field, whose dots may lead into objects and through arrays. */
export function valueAt(value: Json | undefined, field: string): Json | undefined {
  if (Array.isArray(value)) {
    const items = value.flatMap((item) => valueAt(item, field) ?? []);
    return items.length > 0 ? items : undefined;
  }
  if (!isObject(value)) return undefined;
  if (Object.hasOwn(value, field)) return value[field];
  const key = Object.keys(value).find((name) => field.startsWith(`${name}.`));
  return key === undefined ? undefined : valueAt(value[key], field.slice(key.length + 1));
}
