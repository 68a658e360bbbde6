// The `analysis` settings and the built-in analyzers, as the core's definitions. Their parts have the same options.

import type { AnalyzerDefinition, Analyzers } from "../../../../schemas/analyzers.js";
import type { Json, JsonObject } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import { illegalArgument } from "../errors.js";
import { toCoreName } from "../names.js";
import { entryOf, readOptions, splitAtCommas } from "../options.js";
import type { FlatSettings } from "./flat.js";
import { nest } from "./flat.js";

type Part = string | JsonObject;

/** A definition, which the core has yet to check. */
interface Chain {
  char_filter?: Part[];
  tokenizer: Part;
  filter: Part[];
}

/** The languages whose analyzers have Snowball's stemmer. Most others have a light one, which sockdex lacks. */
const SNOWBALL_ANALYZERS = ["danish", "finnish", "hungarian", "norwegian", "russian", "swedish"];

/** Filters that are others of ours under another name. */
const RENAMED_FILTERS: Record<string, JsonObject> = {
  porter_stem: { type: "stemmer", language: "porter" },
  remove_duplicates: { type: "unique", only_on_same_position: true },
  word_delimiter: { type: "word_delimiter_graph" },
  synonym_graph: { type: "synonym" },
};

const OLD_NAMES: Record<string, string> = { nGram: "ngram", edgeNGram: "edge_ngram", PathHierarchy: "path_hierarchy" };

// biome-ignore format: lists of names
const OPTIONS = {
  numbers: ["max_token_length", "min_gram", "max_gram", "group", "skip", "min_shingle_size", "max_shingle_size", "min", "max"],
  texts: ["type", "pattern", "replacement", "flags", "delimiter", "custom_token_chars", "token_separator", "filler_token", "language", "name"],
  lists: ["escaped_tags", "mappings", "token_chars", "articles", "protected_words", "type_table", "synonyms"],
  tuning: ["updateable", "buffer_size"],
};

/** Settings hold every value as a string. */
function typedOptions(given: JsonObject): JsonObject {
  const typed = ([key, value]: [string, Json]): [string, Json] => {
    if (typeof value !== "string" || OPTIONS.texts.includes(key)) return [key, value];
    if (OPTIONS.numbers.includes(key)) return [key, Number(value)];
    if (OPTIONS.lists.includes(key))
      return [key, key === "synonyms" || key === "mappings" ? [value] : splitAtCommas(value)];
    if (key === "stopwords") return [key, splitAtCommas(value)];
    return [key, value === "true" || (value !== "false" && value)];
  };
  return Object.fromEntries(
    Object.entries(given)
      .filter(([key]) => !OPTIONS.tuning.includes(key))
      .map(typed),
  );
}

function builtIn(type: string, given: JsonObject): Chain {
  return readOptions(typedOptions(given), type, (options): Chain => {
    options.ignore("type");
    const stop = (byDefault?: string): Part[] => {
      const stopwords = options.take("stopwords") ?? byDefault;
      return stopwords === undefined ? [] : [{ type: "stop", stopwords }];
    };
    if (type === "keyword" || type === "whitespace") return { tokenizer: type, filter: [] };
    if (type === "simple") return { tokenizer: "letter", filter: ["lowercase"] };
    if (type === "stop") return { tokenizer: "letter", filter: ["lowercase", ...stop("_english_")] };
    if (type === "standard") {
      const max_token_length = options.count("max_token_length");
      return { tokenizer: max_token_length ? { type, max_token_length } : type, filter: ["lowercase", ...stop()] };
    }
    if (type === "pattern") {
      const tokenizer = { type, pattern: options.string("pattern") ?? "\\W+", flags: options.string("flags") ?? "" };
      return { tokenizer, filter: [...(options.boolean("lowercase") === false ? [] : ["lowercase"]), ...stop()] };
    }
    const language = type === "snowball" ? (options.string("language") ?? "english").toLowerCase() : type;
    if (type !== "snowball" && type !== "english" && !SNOWBALL_ANALYZERS.includes(type)) {
      throw illegalArgument(
        `the analyzer [${type}] is unknown, or sockdex does not support it. A custom one can have a [snowball] filter.`,
      );
    }
    const possessive: Part[] = language === "english" ? [{ type: "stemmer", language: "possessive_english" }] : [];
    const stemmer = { type: type === "english" ? "stemmer" : "snowball", language };
    return { tokenizer: "standard", filter: [...possessive, "lowercase", ...stop(`_${language}_`), stemmer] };
  });
}

export class Analysis {
  private readonly declared: JsonObject;

  constructor(settings: FlatSettings = {}) {
    const own = Object.entries(settings).filter(([key]) => key.startsWith("index.analysis."));
    this.declared = nest(Object.fromEntries(own.map(([key, value]) => [key.slice("index.analysis.".length), value])));
  }

  /** Our name for an analyzer or a normalizer in the index's schema. */
  static coreName(kind: "analyzer" | "normalizer", name: string): string {
    return toCoreName(`${kind}.${name}`);
  }

  /** All that the settings define, by their names in the schema. */
  get all(): Analyzers {
    const entries = (["analyzer", "normalizer"] as const).flatMap((kind) =>
      Object.keys(this.declared[kind] ?? {}).map((name) => [Analysis.coreName(kind, name), this.named(kind, name)]),
    );
    return Object.fromEntries(entries);
  }

  has(kind: string, name: string): boolean {
    return this.find(kind, name) !== undefined;
  }

  named(kind: "analyzer" | "normalizer", name: string): AnalyzerDefinition {
    const given = this.find(kind, name);
    if (kind === "normalizer") {
      if (!given && name !== "lowercase") throw illegalArgument(`normalizer [${name}] not found`);
      return this.custom({ ...(given ?? { filter: name }), tokenizer: "keyword" });
    }
    const { type = given?.tokenizer ? "custom" : name === "default" ? "standard" : name } = given ?? {};
    return type === "custom" ? this.custom(given ?? {}) : (builtIn(String(type), given ?? {}) as AnalyzerDefinition);
  }

  /** Each part is a name or a definition. */
  custom(given: JsonObject): AnalyzerDefinition {
    return readOptions(given, "analyzer", (options) => {
      options.ignore("type", "position_increment_gap");
      const listed = (key: string): Json[] =>
        options.list(key).flatMap((part): Json[] => (typeof part === "string" ? splitAtCommas(part) : [part]));
      const tokenizer = this.part("tokenizer", options.required("tokenizer"));
      const isLowercasing = tokenizer.type === "lowercase";
      const filters = listed("filter").flatMap((part) => this.filter(part));
      const chain: Chain = {
        char_filter: listed("char_filter").map((part) => this.part("char_filter", part)),
        tokenizer: isLowercasing ? "letter" : tokenizer,
        filter: isLowercasing ? ["lowercase", ...filters] : filters,
      };
      return chain as AnalyzerDefinition;
    });
  }

  private find(kind: string, name: string): JsonObject | undefined {
    const found = (this.declared[kind] as JsonObject | undefined)?.[name];
    return isObject(found) ? found : undefined;
  }

  private part(kind: string, given: Json): JsonObject {
    const options = typedOptions(isObject(given) ? given : (this.find(kind, String(given)) ?? { type: given }));
    return { ...options, type: entryOf(OLD_NAMES, String(options.type)) ?? options.type ?? "" };
  }

  private filter(given: Json): Part[] {
    const part = this.part("filter", given);
    // By its bare name, this one has other defaults.
    if (given === "edge_ngram" && !this.has("filter", given)) return [given];
    // The index keeps only where a token starts, so every graph is flat there.
    if (part.type === "flatten_graph") return [];
    return [{ ...part, ...entryOf(RENAMED_FILTERS, String(part.type)) }];
  }
}
