// Scores. BM25 holds for an index with no deletes whose texts are short enough for their lengths to be kept exactly.
import type { Query, QueryOf } from "../../../schemas/queries.js";
import { type Between, near } from "./expected.js";
import { matchByField, testFor } from "./queries.js";
import { itemsAt, type Row } from "./rows.js";
import { functionScorer } from "./score-functions.js";
import { stemOf, wordsOf } from "./text.js";

const K1 = 1.2;
const B = 0.75;

export type Scorer = (row: Row) => number;

/** A score is a 32-bit float, whose least values are lost. */
export const nearScore = (score: number): Between => near(score, score * 1e-5 + 1e-30);

const total = (numbers: number[]): number => numbers.reduce((sum, number) => sum + number, 0);

/** A phrase counts as one term whose IDF is the sum of its words'. */
function bm25(rows: Row[], field: string, typed: string[]): Scorer {
  const stem = field === "stems" ? stemOf : (word: string) => word;
  const phrase = typed.map(stem);
  const lengthOf = (row: Row): number => total(row.words[field].map((item) => item.length));
  const repeats = (row: Row, words: string[]): number => {
    const startsAt = (item: string[], at: number): boolean =>
      words.every((word, step) => stem(item[at + step]) === word);
    return total(row.words[field].map((item) => item.filter((_, at) => startsAt(item, at)).length));
  };
  const docFreqs = phrase.map((word) => rows.filter((row) => repeats(row, [word]) > 0).length);
  const idf = total(docFreqs.map((count) => Math.log(1 + (rows.length - count + 0.5) / (count + 0.5))));
  const meanLength = total(rows.map(lengthOf)) / rows.length;
  return (row) => {
    const frequency = repeats(row, phrase);
    return (idf * frequency * (K1 + 1)) / (frequency + K1 * (1 - B + (B * lengthOf(row)) / meanLength));
  };
}

function sumOf(scorers: Scorer[]): Scorer {
  return (row) => total(scorers.map((scorer) => scorer(row)));
}

function disMax(rows: Row[], { queries, tie_breaker = 0 }: QueryOf<"dis_max">): Scorer {
  const scorers = queries.map((query) => scorerFor(rows, query));
  return (row) => {
    const [best, ...others] = scorers.map((scorer) => scorer(row)).sort((a, b) => b - a);
    return best + tie_breaker * total(others);
  };
}

function nested(rows: Row[], { path, query, score_mode = "avg" }: QueryOf<"nested">): Scorer {
  const items = itemsAt(path, rows);
  const matches = testFor(query, items);
  const score = scorerFor(items, query);
  return (row) => {
    const scores = itemsAt(path, [row]).filter(matches).map(score);
    const sum = total(scores);
    return { avg: sum / scores.length, sum, min: Math.min(...scores), max: Math.max(...scores), none: 0 }[score_mode];
  };
}

function unboosted(rows: Row[], query: Query): Scorer {
  switch (query.type) {
    case "term":
    case "phrase":
      return bm25(rows, query.field, wordsOf(String(query.value)));
    case "match": {
      const byField = matchByField(query);
      if (byField) return scorerFor(rows, byField);
      const fields = (query.fields ?? [query.field as string]).map((written) => written.split("^"));
      const each = wordsOf(String(query.value)).flatMap((word) =>
        fields.map(([field, weight = 1]) => scorerFor(rows, { type: "phrase", field, value: word, boost: +weight })),
      );
      return sumOf(each);
    }
    case "boolean": {
      const { must = [], should = [], filter = [], must_not = [] } = query;
      if ([must, should, filter, must_not].flat().length === 0) return () => 1;
      return sumOf([...must, ...should].map((clause) => scorerFor(rows, clause)));
    }
    case "boost":
      return scorerFor(rows, query.query);
    case "dis_max":
      return disMax(rows, query);
    case "function_score":
      return functionScorer(rows, query);
    case "nested":
      return nested(rows, query);
    default:
      return () => 1;
  }
}

/** Gives 0 for a document that does not match. */
export function scorerFor(rows: Row[], query: Query): Scorer {
  const matches = testFor(query, rows);
  const score = unboosted(rows, query);
  return (row) => (matches(row) ? score(row) * (query.boost ?? 1) : 0);
}
