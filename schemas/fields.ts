import { z } from "zod";
import { Analyzers } from "./analyzers.js";
import { FieldName } from "./common.js";

// biome-ignore format: one row reads better than eighteen
export const STEMMED_LANGUAGES = [
  "ar", "da", "de", "el", "en", "es", "fi", "fr", "hu", "it", "nl", "no", "pt", "ro", "ru", "sv", "ta", "tr",
] as const;

export const Tokenizer = z.enum([
  "default",
  "raw",
  "whitespace",
  "ngram",
  ...STEMMED_LANGUAGES.map((language) => `${language}_stem` as const),
]);
export type Tokenizer = z.infer<typeof Tokenizer>;

/** A built-in tokenizer, or one of the schema's `analyzers`. */
const AnalyzerName = z.string().meta({ examples: Tokenizer.options }).optional();

// biome-ignore format: one row reads better than thirteen
export const FieldType = z.enum([
  "text", "str", "u64", "i64", "f64", "date", "bool", "bytes", "ip", "json", "geo", "vector", "nested",
]);
export type FieldType = z.infer<typeof FieldType>;

export const Metric = z.enum(["cosine", "l2", "dot"]);
export type Metric = z.infer<typeof Metric>;

export const VectorIndexType = z.enum(["hnsw", "ivf_pq"]);
export type VectorIndexType = z.infer<typeof VectorIndexType>;

const Embed = z.strictObject({
  embedder: z.string().describe("The name of an embedder in the daemon's config file."),
  from: z.array(FieldName).min(1).describe("The fields whose text is embedded."),
  model: z.string().optional().describe("Filled in by the daemon. An embedder with another model is refused."),
});

export const FieldDefinition = z.strictObject({
  name: FieldName,
  type: FieldType,
  stored: z.boolean().optional().describe("Whether replies show the field unasked. Default true."),
  indexed: z.boolean().optional().describe("Whether queries can search the field. Default true."),
  fast: z.boolean().optional().describe("Whether it can be sorted and aggregated. Default true, except on text."),
  tokenizer: AnalyzerName.describe("How a text field is split into words: a tokenizer, or one of the analyzers."),
  search_tokenizer: AnalyzerName.describe("How a query's text is split, if not by the tokenizer."),
  dim: z.int().min(1).max(16_384).optional().describe("The length of a vector."),
  metric: Metric.optional().describe("How vectors are compared. Default cosine."),
  index_type: VectorIndexType.optional().describe("Default hnsw. vector.create_index changes it."),
  embed: Embed.optional().describe("Makes the vector from the document's text."),
  detected: z.boolean().optional().describe("Set by the daemon on a field whose type it chose."),
});
export type FieldDefinition = z.infer<typeof FieldDefinition>;

export const Synonyms = z.array(z.array(z.string().min(1)).min(2)).describe("Groups of equal words or phrases.");

const Dynamic = z
  .literal([true, false, "strict"])
  .describe("A field outside the schema joins it (true), is only kept (false), or is refused (strict).");

/** A schema as a user writes it. */
export const SchemaDefinition = z.strictObject({
  fields: z.array(FieldDefinition).optional(),
  id_field: FieldName.optional().describe("The field that holds each document's id."),
  dynamic: Dynamic.optional(),
  synonyms: Synonyms.optional(),
  analyzers: Analyzers.optional(),
});
export type SchemaDefinition = z.infer<typeof SchemaDefinition>;

export const Field = FieldDefinition.required({ stored: true, indexed: true, fast: true });
export type Field = z.infer<typeof Field>;

/** A schema with its defaults and detected fields filled in. Fields are only ever appended. */
export const Schema = SchemaDefinition.required({ dynamic: true, synonyms: true }).extend({ fields: z.array(Field) });
export type Schema = z.infer<typeof Schema>;
