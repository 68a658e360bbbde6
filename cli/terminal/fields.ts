import type { Field, Schema } from "../../schemas/fields.js";

/** A few words on how a field differs from the defaults of its type. */
export function describeField(field: Field, schema: Schema): string {
  const { name, type, tokenizer, fast, indexed, stored, dim, metric, embed } = field;
  const traits = [
    name === schema.id_field && "id",
    tokenizer && tokenizer !== "default" && tokenizer,
    field.search_tokenizer && `searched by ${field.search_tokenizer}`,
    type === "text" && fast && "sortable",
    type !== "text" && type !== "vector" && type !== "nested" && !fast && "not sortable",
    !indexed && "not searchable",
    !stored && type !== "vector" && "not stored",
    dim && `${dim} numbers`,
    metric,
    field.coordinates && `from ${field.coordinates.lat} and ${field.coordinates.lon}`,
    embed && `made by ${embed.embedder} from ${embed.from.join(", ")}`,
  ];
  return traits.filter(Boolean).join(", ");
}
