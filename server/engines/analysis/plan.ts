// Lowers a schema's analyzers to what the addon runs: checked, and with their defaults filled in.
import type {
  AnalyzerDefinition,
  Analyzers,
  CharFilter,
  CustomTokenizer,
  TokenFilter,
} from "../../../schemas/analyzers.js";
import { type Path, SockdexError } from "../../../schemas/errors.js";
import { Tokenizer } from "../../../schemas/fields.js";
import { planCharFilter } from "./char-filters.js";
import type { PartPlan } from "./parts.js";
import { planTokenFilter } from "./token-filters.js";
import { planTokenizer } from "./tokenizers.js";

type Part = PartPlan["options"];

export interface CustomAnalyzer {
  charFilters: Part[];
  tokenizer: Part;
  filters: Part[];
  /** The most by which it multiplies the characters of a text. */
  growth: number;
}

/** Gives the terms that a search box looks for, which native/src/analysis/search_box describes. */
export interface SearchBoxAnalyzer {
  charFilters: Part[];
}

export type Analyzer = Tokenizer | CustomAnalyzer | SearchBoxAnalyzer;

/** Enough for n-grams of 2 to 30 characters. */
const MAX_GROWTH = 500;
const BUILT_IN = new Set<string>(Tokenizer.options);
const PLAIN_SEARCH_BOX: SearchBoxAnalyzer = { charFilters: [] };

const plans = new WeakMap<AnalyzerDefinition, CustomAnalyzer>();

export const isBuiltIn = (name: string): name is Tokenizer => BUILT_IN.has(name);

export const isStemmer = (analyzer: Analyzer | undefined): analyzer is Tokenizer =>
  typeof analyzer === "string" && analyzer.endsWith("_stem");

export const growthOf = (analyzer: Analyzer | undefined): number =>
  typeof analyzer === "object" && "growth" in analyzer ? analyzer.growth : 1;

function withType<Full extends { type: string }>(part: Full | Full["type"]): Full {
  return typeof part === "string" ? ({ type: part } as Full) : part;
}

/** Refuses a definition that cannot run. `path` leads to it from the call's params. */
export function planAnalyzer(definition: AnalyzerDefinition, path: Path): CustomAnalyzer {
  const known = plans.get(definition);
  if (known) return known;
  const { char_filter = [], filter = [] } = definition;
  const charFilters = char_filter.map((part, at) =>
    planCharFilter(withType<CharFilter>(part), [...path, "char_filter", at]),
  );
  const tokenizer = planTokenizer(withType<CustomTokenizer>(definition.tokenizer), [...path, "tokenizer"]);
  const filters = filter.map((part, at) =>
    // By its bare name, Elasticsearch's filter keeps one character.
    planTokenFilter(part === "edge_ngram" ? { type: part, max_gram: 1 } : withType<TokenFilter>(part), [
      ...path,
      "filter",
      at,
    ]),
  );
  const growth = Math.ceil([...charFilters, tokenizer, ...filters].reduce((all, part) => all * (part.growth ?? 1), 1));
  if (growth > MAX_GROWTH) {
    const message = `It could make tokens of ${growth} times a text's size, and the most is ${MAX_GROWTH}. Narrow its n-grams, shingles or synonyms, or have fewer of them in a row.`;
    throw new SockdexError("INVALID_SCHEMA", message, path);
  }
  const optionsOf = ({ options }: PartPlan): Part => options;
  const plan = {
    charFilters: charFilters.map(optionsOf),
    tokenizer: tokenizer.options,
    filters: filters.map(optionsOf),
    growth,
  };
  plans.set(definition, plan);
  return plan;
}

/** A built-in tokenizer or one of a schema's analyzers, if there is one of that name. */
export function analyzerNamed(name: string, analyzers: Analyzers = {}): Analyzer | undefined {
  if (isBuiltIn(name)) return name;
  return Object.hasOwn(analyzers, name) ? planAnalyzer(analyzers[name] as AnalyzerDefinition, []) : undefined;
}

/** A search box sees a field's text as its analyzer's character filters leave it, without its HTML for example. */
export function searchBoxBeside(analyzer: Analyzer | undefined): SearchBoxAnalyzer {
  return typeof analyzer === "object" ? { charFilters: analyzer.charFilters } : PLAIN_SEARCH_BOX;
}
