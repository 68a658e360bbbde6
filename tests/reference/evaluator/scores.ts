// BM25, for an index with no deletes whose texts are short enough for their lengths to be kept exactly.
import type { Query } from "../../../schemas/queries.js";
import { testFor } from "./queries.js";
import type { Row } from "./rows.js";
import { stemOf, wordsOf } from "./text.js";

const K1 = 1.2;
const B = 0.75;

type Scorer = (row: Row) => number;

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

function unboosted(rows: Row[], query: Query): Scorer {
  switch (query.type) {
    case "term":
    case "phrase":
      return bm25(rows, query.field, wordsOf(String(query.value)));
    case "match": {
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
    default:
      return () => 1;
  }
}

/** Gives 0 for a document that does not match. */
export function scorerFor(rows: Row[], query: Query): Scorer {
  const matches = testFor(query);
  const score = unboosted(rows, query);
  return (row) => (matches(row) ? score(row) * (query.boost ?? 1) : 0);
}
