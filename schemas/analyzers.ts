// Custom analyzers. Their parts and options have Elasticsearch's names.
import { z } from "zod";
import { Count, Name } from "./common.js";

// biome-ignore format: one row reads better than thirteen
export const STOP_WORD_LANGUAGES = [
  "danish", "dutch", "english", "finnish", "french", "german", "hungarian", "italian", "norwegian", "portuguese",
  "russian", "spanish", "swedish",
] as const;

const MAX_PARTS = 16;

const flag = z.boolean().optional();
const words = z.array(z.string()).optional();
const size = z.int().min(1).max(1024).optional();
const character = z.string().regex(/^.$/su, "must be one character").optional();
const pattern = z.string().max(4096);
const flags = z.string().optional();
const grams = { min_gram: size, max_gram: size };

const gramTokenizer = {
  ...grams,
  token_chars: z.array(z.enum(["letter", "digit", "whitespace", "punctuation", "symbol", "custom"])).optional(),
  custom_token_chars: z.string().max(256).optional(),
};

function part<const Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) {
  return z.strictObject({ type: z.literal(type), ...shape });
}

const CharFilter = z.discriminatedUnion("type", [
  part("html_strip", { escaped_tags: words }),
  part("mapping", { mappings: z.array(z.string()).min(1) }),
  part("pattern_replace", { pattern, replacement: z.string().optional(), flags }),
]);
export type CharFilter = z.infer<typeof CharFilter>;

const CustomTokenizer = z.discriminatedUnion("type", [
  part("standard", { max_token_length: size }),
  part("whitespace", { max_token_length: size }),
  part("keyword", {}),
  part("letter", {}),
  part("pattern", { pattern: pattern.optional(), group: z.int().min(-1).optional(), flags }),
  part("ngram", gramTokenizer),
  part("edge_ngram", gramTokenizer),
  part("path_hierarchy", { delimiter: character, replacement: character, skip: Count.optional(), reverse: flag }),
]);
export type CustomTokenizer = z.infer<typeof CustomTokenizer>;

const TokenFilter = z.discriminatedUnion("type", [
  part("lowercase", {}),
  part("asciifolding", { preserve_original: flag }),
  part("stop", {
    stopwords: z.union([z.string(), z.array(z.string())], 'must be like "_english_", or a list of words').optional(),
    ignore_case: flag,
  }),
  part("stemmer", { language: z.string().optional(), name: z.string().optional() }),
  part("snowball", { language: z.string().optional() }),
  part("elision", { articles: words, articles_case: flag }),
  part("word_delimiter_graph", {
    generate_word_parts: flag,
    generate_number_parts: flag,
    catenate_words: flag,
    catenate_numbers: flag,
    catenate_all: flag,
    split_on_case_change: flag,
    split_on_numerics: flag,
    preserve_original: flag,
    stem_english_possessive: flag,
    adjust_offsets: flag,
    protected_words: words,
    type_table: words,
  }),
  part("edge_ngram", { ...grams, preserve_original: flag }),
  part("ngram", { ...grams, preserve_original: flag }),
  part("shingle", {
    min_shingle_size: z.int().min(2).max(1024).optional(),
    max_shingle_size: z.int().min(2).max(1024).optional(),
    output_unigrams: flag,
    output_unigrams_if_no_shingles: flag,
    token_separator: z.string().max(4).optional(),
    filler_token: z.string().max(4).optional(),
  }),
  part("length", { min: Count.optional(), max: Count.optional() }),
  part("trim", {}),
  part("unique", { only_on_same_position: flag }),
  part("synonym", { synonyms: z.array(z.string()), expand: flag, lenient: flag }),
]);
export type TokenFilter = z.infer<typeof TokenFilter>;

/** A part with its options, or only its name if it can do without them. */
function namedOr<Part extends z.ZodType, const Names extends readonly [string, ...string[]]>(full: Part, names: Names) {
  return z.union([z.enum(names), full], `must be an object with a "type", or one of ${names.join(", ")}`);
}

// biome-ignore format: lists of names
const NAMES = {
  tokenizers: ["standard", "whitespace", "keyword", "letter", "pattern", "ngram", "edge_ngram", "path_hierarchy"],
  filters: [
    "lowercase", "asciifolding", "stop", "stemmer", "snowball", "elision", "word_delimiter_graph", "edge_ngram", "ngram",
    "shingle", "length", "trim", "unique",
  ],
} as const;

export const AnalyzerDefinition = z
  .strictObject({
    type: z.literal("custom").optional(),
    char_filter: z
      .array(namedOr(CharFilter, ["html_strip"]))
      .max(MAX_PARTS)
      .optional(),
    tokenizer: namedOr(CustomTokenizer, NAMES.tokenizers),
    filter: z.array(namedOr(TokenFilter, NAMES.filters)).max(MAX_PARTS).optional(),
  })
  .meta({ id: "Analyzer" });
export type AnalyzerDefinition = z.infer<typeof AnalyzerDefinition>;

export const Analyzers = z
  .record(Name, AnalyzerDefinition)
  .describe("Custom analyzers, by the names that a field's tokenizer and search_tokenizer may give.");
export type Analyzers = z.infer<typeof Analyzers>;

/** A built-in tokenizer or one of the schema's analyzers by its name, or an analyzer's definition. */
export const AnalyzerChoice = z.union([z.string(), AnalyzerDefinition], "must be a name, or an analyzer's definition");
export type AnalyzerChoice = z.infer<typeof AnalyzerChoice>;
