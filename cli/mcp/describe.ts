// What an assistant needs to know of an index to ask a good question of it.
import type { Client } from "../../client/index.js";
import type { Aggregations } from "../../schemas/aggregations.js";
import type { Field, Schema } from "../../schemas/fields.js";
import { nestedPathOf } from "../../schemas/nested.js";
import { searchedSchema } from "../searched-schema.js";

const SAMPLE_DOCUMENTS = 2;
const SAMPLE_VALUES = 5;
const SAMPLE_CHARACTERS = 60;
/** Each costs a pass over a column. */
const MAX_SAMPLED_FIELDS = 50;

/** The reply of either aggregation that `samplingOf` gives. */
interface Sample {
  min?: number | null;
  max?: number | null;
  min_as_string?: string;
  max_as_string?: string;
  buckets?: { key: unknown; key_as_string?: string }[];
}

function samplingOf({ name: field, type, fast }: Field, schema: Schema): Aggregations[string] | undefined {
  if (!fast || nestedPathOf(schema, field)) return undefined;
  if (type === "u64" || type === "i64" || type === "f64" || type === "date") return { stats: { field } };
  return type === "str" || type === "text" || type === "bool" || type === "ip"
    ? { terms: { field, size: SAMPLE_VALUES } }
    : undefined;
}

function valuesIn({ min, max, min_as_string, max_as_string, buckets }: Sample = {}): object {
  const shortened = (text: string): string =>
    text.length > SAMPLE_CHARACTERS ? `${text.slice(0, SAMPLE_CHARACTERS).toWellFormed()}…` : text;
  const commonest = buckets?.map(({ key, key_as_string }) => shortened(key_as_string ?? String(key)));
  return { min: min_as_string ?? min, max: max_as_string ?? max, commonest };
}

export async function describeIndex(client: Client, db: string): Promise<object> {
  const schema = await searchedSchema(client, db);
  const samplings = schema.fields.flatMap((field, at) => {
    const sampling = samplingOf(field, schema);
    return sampling ? [[`f${at}`, sampling] as const] : [];
  });
  const aggs = Object.fromEntries(samplings.slice(0, MAX_SAMPLED_FIELDS));
  const { total_hits, hits, aggregations } = await client.call("search.query", { db, limit: SAMPLE_DOCUMENTS, aggs });
  const fields = schema.fields.map(({ name, type, fast, indexed }, at) => ({
    name,
    type,
    ...(!indexed && { searchable: false }),
    ...(!fast && { sortable: false }),
    nested_in: nestedPathOf(schema, name),
    ...valuesIn(aggregations?.[`f${at}`]),
  }));
  return {
    documents: total_hits,
    id_field: schema.id_field,
    searchable_by_meaning: schema.fields.some(({ embed }) => embed),
    fields,
    examples: hits.map(({ id, doc }) => ({ id, doc })),
  };
}
