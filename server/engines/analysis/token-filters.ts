import { STOP_WORD_LANGUAGES, type TokenFilter } from "../../../schemas/analyzers.js";
import type { Path } from "../../../schemas/errors.js";
import { offerNames, quote } from "../../common/messages.js";
import { invalidOption, type PartPlan, planGrams, readMapping, sumOf } from "./parts.js";
import { planSynonyms } from "./synonym-rules.js";

type FilterOf<Type extends TokenFilter["type"]> = Extract<TokenFilter, { type: Type }>;

// biome-ignore format: a list of names
const SNOWBALL_LANGUAGES = [
  "arabic", "armenian", "basque", "catalan", "danish", "dutch", "english", "estonian", "finnish", "french", "german",
  "greek", "hindi", "hungarian", "indonesian", "irish", "italian", "lithuanian", "norwegian", "porter", "portuguese",
  "romanian", "russian", "spanish", "swedish", "tamil", "turkish",
];
const SNOWBALL_STEMMERS = new Map([...SNOWBALL_LANGUAGES.map((name) => [name, name] as const), ["kp", "dutch_kp"]]);
/** To the `stemmer` filter, "english" is Porter's first algorithm. */
const STEMMERS = new Map([
  ...SNOWBALL_STEMMERS,
  ["english", "porter"],
  ["porter2", "english"],
  ...["dutch_kp", "minimal_english", "possessive_english"].map((name) => [name, name] as const),
]);

const FRENCH_ARTICLES = ["l", "m", "t", "qu", "n", "s", "j", "d", "c", "jusqu", "quoiqu", "lorsqu", "puisqu"];
const CHARACTER_TYPES = ["LOWER", "UPPER", "ALPHA", "DIGIT", "ALPHANUM", "SUBWORD_DELIM"];

const WORD_DELIMITER_DEFAULTS = {
  generate_word_parts: true,
  generate_number_parts: true,
  catenate_words: false,
  catenate_numbers: false,
  catenate_all: false,
  split_on_case_change: true,
  split_on_numerics: true,
  preserve_original: false,
  stem_english_possessive: true,
  adjust_offsets: true,
  protected_words: [],
};

const lowercaseIf = (ignoresCase: boolean, words: string[]): string[] =>
  ignoresCase ? words.map((word) => word.toLowerCase()) : words;

function planStemmer(given: string, stemmers: Map<string, string>, path: Path): PartPlan {
  const language = stemmers.get(given.toLowerCase());
  if (language) return { options: { type: "stemmer", language } };
  throw invalidOption(path, "language", `cannot be ${quote(given)}.${offerNames(given, stemmers.keys())}`);
}

function planStop({ type, stopwords = "_english_", ignore_case = false }: FilterOf<"stop">, path: Path): PartPlan {
  const words: string[] = [];
  const languages: string[] = [];
  for (const word of [stopwords].flat().filter((each) => each !== "_none_")) {
    const language = /^_([a-z]+)_$/.exec(word)?.[1];
    if (!language) words.push(word);
    else if (STOP_WORD_LANGUAGES.some((known) => known === language)) {
      languages.push(language.charAt(0).toUpperCase() + language.slice(1));
    } else {
      const known = STOP_WORD_LANGUAGES.map((name) => `_${name}_`).join(", ");
      throw invalidOption(path, "stopwords", `has no list ${quote(word)}. Give the words, or one of ${known}.`);
    }
  }
  return { options: { type, stopwords: { words: lowercaseIf(ignore_case, words), languages }, ignore_case } };
}

function planWordDelimiter(filter: FilterOf<"word_delimiter_graph">, path: Path): PartPlan {
  const types = (filter.type_table ?? []).map((rule) => {
    const [character = "", name = ""] = readMapping(rule) ?? [];
    if ([...character].length === 1 && CHARACTER_TYPES.includes(name)) return [character, name];
    const form = `like "# => ALPHA", with one of ${CHARACTER_TYPES.join(", ")}`;
    throw invalidOption(path, "type_table", `must be ${form}, but one is ${quote(rule)}.`);
  });
  const copies = [filter.catenate_words || filter.catenate_numbers, filter.catenate_all, filter.preserve_original];
  return {
    options: { ...WORD_DELIMITER_DEFAULTS, ...filter, type_table: Object.fromEntries(types) },
    growth: 1 + copies.filter(Boolean).length,
  };
}

function planShingle(filter: FilterOf<"shingle">, path: Path): PartPlan {
  const { min_shingle_size = 2, max_shingle_size = 2 } = filter;
  if (min_shingle_size > max_shingle_size) {
    const problem = `is ${min_shingle_size}, but max_shingle_size is only ${max_shingle_size}.`;
    throw invalidOption(path, "min_shingle_size", problem);
  }
  const defaults = {
    output_unigrams: true,
    output_unigrams_if_no_shingles: false,
    token_separator: " ",
    filler_token: "_",
  };
  return {
    options: { ...defaults, ...filter, min_shingle_size, max_shingle_size },
    growth: 1 + sumOf(min_shingle_size, max_shingle_size),
  };
}

export function planTokenFilter(filter: TokenFilter, path: Path): PartPlan {
  const { type } = filter;
  switch (type) {
    case "lowercase":
    case "trim":
      return { options: filter };
    case "asciifolding":
      return { options: { preserve_original: false, ...filter }, growth: filter.preserve_original ? 2 : 1 };
    case "stop":
      return planStop(filter, path);
    case "stemmer":
      return planStemmer(filter.language ?? filter.name ?? "english", STEMMERS, path);
    case "snowball":
      return planStemmer(filter.language ?? "english", SNOWBALL_STEMMERS, path);
    case "elision": {
      // Despite its name, `articles_case` means that case is ignored.
      const ignore_case = filter.articles_case ?? filter.articles === undefined;
      return { options: { type, articles: lowercaseIf(ignore_case, filter.articles ?? FRENCH_ARTICLES), ignore_case } };
    }
    case "word_delimiter_graph":
      return planWordDelimiter(filter, path);
    case "edge_ngram":
    case "ngram":
      return planGrams(filter, { preserve_original: false }, path);
    case "shingle":
      return planShingle(filter, path);
    case "length": {
      const { min = 0, max = 2 ** 31 - 1 } = filter;
      if (min > max) throw invalidOption(path, "min", `is ${min}, but max is only ${max}.`);
      return { options: { type, min, max } };
    }
    case "unique":
      return { options: { only_on_same_position: false, ...filter } };
    case "synonym":
      return planSynonyms(filter, path);
  }
}
