import { z } from "zod";
import { Analyzers } from "./analyzers.js";
import { Count, FieldName, FormatPattern, Meta, Scalar } from "./common.js";
import { DECIMAL_MARKS } from "./number-forms.js";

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
  from: z.array(FieldName).min(1).describe("The fields whose text is embedded. A bytes field holds images."),
  model: z.string().optional().describe("Filled in by the daemon. An embedder with another model is refused."),
  document_prefix: z.string().optional().describe("As model."),
  query_prefix: z.string().optional().describe("As model."),
  images: z.array(FieldName).optional().describe("Filled in by the daemon: which of `from` are embedded as images."),
});
export type Embed = z.infer<typeof Embed>;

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
  embed: Embed.optional().describe("Makes the vector from the document's text or images."),
  source: FieldName.optional().describe(
    'Makes it a multi-field, named "SOURCE.NAME", which indexes that field\'s values.',
  ),
  copy_to: z.array(FieldName).max(64).optional().describe("Fields that also index its values."),
  coordinates: z
    .strictObject({ lat: FieldName, lon: FieldName })
    .optional()
    .describe("Makes a geo field's point from two values of one object."),
  null_value: Scalar.optional().describe("Indexed in the place of a null."),
  ignore_above: Count.optional().describe("A longer str is kept in its document, but not indexed."),
  ignore_malformed: z.boolean().optional().describe("A value that does not fit is kept, but not indexed."),
  coerce: z
    .boolean()
    .optional()
    .describe("Takes the other forms that Elasticsearch does. With false, no number as a string."),
  bits: z.literal([8, 16, 32]).optional().describe("Narrows an i64, or rounds an f64 to a 32-bit float."),
  format: FormatPattern.optional().describe("How dates are written: Elasticsearch's formats, joined by ||."),
  decimal: z
    .enum(DECIMAL_MARKS)
    .optional()
    .describe('Makes an f64 read strings such as "$1,234.50", with this decimal mark.'),
  normalizer: z
    .string()
    .optional()
    .describe("One of the analyzers, which changes a str before it is indexed or compared."),
  meta: Meta.optional(),
  detected: z.boolean().optional().describe("Set by the daemon on a field whose type it chose."),
});
export type FieldDefinition = z.infer<typeof FieldDefinition>;

export const Synonyms = z.array(z.array(z.string().min(1)).min(2)).describe("Groups of equal words or phrases.");

export const Dynamic = z
  .literal([true, false, "strict"])
  .describe("A field outside the schema joins it (true), is only kept (false), or is refused (strict).");

export const DynamicObjects = z
  .record(FieldName, Dynamic)
  .describe('By name, the objects with a "dynamic" of their own.');

const NamePatterns = z.array(z.string().max(1024)).max(64).optional();
const TemplateField = FieldDefinition.omit({ source: true, coordinates: true, embed: true, detected: true });

export const DynamicTemplate = z
  .strictObject({
    when: z
      .array(z.enum(["object", "boolean", "integer", "decimal", "string", "integer_string", "decimal_string"]))
      .describe("The kinds of first value that it is for."),
    date_format: FormatPattern.optional().describe("The value must be a date in this format."),
    match: NamePatterns.describe("For the last part of the field's name."),
    unmatch: NamePatterns,
    path_match: NamePatterns.describe("For its whole name."),
    path_unmatch: NamePatterns,
    match_pattern: z.enum(["wildcard", "regex"]).optional(),
    field: TemplateField.omit({ name: true }).optional(),
    multi_fields: z.array(TemplateField).max(16).optional().describe("Each is named by its last part."),
    dynamic: z.boolean().optional().describe("In the place of a field: detect the value as usual, or only keep it."),
  })
  .meta({ id: "DynamicTemplate" });
export type DynamicTemplate = z.infer<typeof DynamicTemplate>;

export const DynamicTemplates = z.array(DynamicTemplate).max(1000).describe("The first that fits defines a new field.");

const { shape } = FieldDefinition;

/** The options that may change while documents are indexed. A null removes one. */
export const FieldChange = z.strictObject({
  name: FieldName,
  search_tokenizer: shape.search_tokenizer.nullable(),
  copy_to: shape.copy_to.nullable(),
  ignore_above: shape.ignore_above.nullable(),
  ignore_malformed: shape.ignore_malformed.nullable(),
  coerce: shape.coerce.nullable(),
  meta: shape.meta.nullable(),
});
export type FieldChange = z.infer<typeof FieldChange>;

/** A schema as a user writes it. */
export const SchemaDefinition = z.strictObject({
  fields: z.array(FieldDefinition).optional(),
  id_field: FieldName.optional().describe("The field that holds each document's id."),
  dynamic: Dynamic.optional(),
  synonyms: Synonyms.optional(),
  analyzers: Analyzers.optional(),
  dynamic_objects: DynamicObjects.optional(),
  dynamic_templates: DynamicTemplates.optional(),
  meta: Meta.optional(),
});
export type SchemaDefinition = z.infer<typeof SchemaDefinition>;

export const Field = FieldDefinition.required({ stored: true, indexed: true, fast: true });
export type Field = z.infer<typeof Field>;

/** A schema with its defaults and detected fields filled in. Fields are only ever appended. */
export const Schema = SchemaDefinition.required({ dynamic: true, synonyms: true }).extend({ fields: z.array(Field) });
export type Schema = z.infer<typeof Schema>;
