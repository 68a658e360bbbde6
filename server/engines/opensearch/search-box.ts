// A search box as OpenSearch's JSON. It finds the same documents as the embedded engine, and ranks them by the same
// first criteria. It knows only whether the words stand together, and not how far apart they are.
import { addon } from "../../common/addon.js";
import type { QueryPlan } from "../plan.js";
import { type Alternative, alternativesOf, COST_OF_VARIANT, type SearchBoxPlan } from "../search-box.js";
import type { Dsl } from "./cluster.js";
import { constantScore } from "./constant-score.js";
import { encodeTokens } from "./encoding.js";

/** By default a cluster takes 1,024, and the rest of the request needs some. */
const MAX_CLAUSES = 900;
const MAX_COMPLETIONS = 1000;

/** Each outweighs the sum of those after it. */
const POINTS = { word: 4096, cost: 64, whole: 32, together: 16, finished: 8, asLong: 4, bm25: 0.1 };

type Translate = (plan: QueryPlan) => Dsl;

/** Unlike the `phrase_prefix` query, a box can do without some ways to finish a word. */
function phrasePrefix({ slot, tokens }: QueryPlan & { op: "phrase_prefix" }): Dsl {
  const query = encodeTokens(tokens);
  return { match_phrase_prefix: { [slot]: { query, max_expansions: MAX_COMPLETIONS } } };
}

function clausesIn(plan: Alternative["query"]): number {
  return plan.op === "bool" ? plan.should.reduce((sum, inner) => sum + clausesIn(inner), 0) : 1;
}

/** Past the cluster's limit, exact words come before other spellings, and those before typos. */
function affordable(alternatives: Alternative[], most: number): Alternative[] {
  let clauses = 0;
  return alternatives
    .toSorted((left, right) => left.cost - right.cost)
    .filter(({ from, to, query }) => {
      clauses += (to - from) * clausesIn(query);
      return clauses <= most;
    });
}

/** The points that rank documents with the same words at the same cost. */
function tieBreakers({ fields, asTyped: words, isMarked }: SearchBoxPlan, translate: Translate): Dsl[] {
  const length = (words.at(-1)?.[0] ?? -1) + 1;
  const lengthTerm = addon.searchBoxLengthTerm(length, isMarked);
  const inAnyField = (points: number, tokens: SearchBoxPlan["asTyped"]): Dsl[] => {
    const should = fields.map(({ slot }) => translate({ op: "phrase", slot, tokens, slop: 0 }));
    return tokens.length > 1 ? [constantScore(points, { bool: { should } })] : [];
  };
  const heaviest = Math.max(Number.MIN_VALUE, ...fields.map(({ weight }) => weight));
  const byBm25 = fields.flatMap(({ slot, weight }) =>
    words.map(([, value]) =>
      translate({
        op: "boost",
        query: { op: "term", slot, value },
        factor: (POINTS.bm25 * weight) / heaviest / words.length,
      }),
    ),
  );
  // With a typo no phrase matches, and a value of the same length is the likeliest to be whole.
  const should = fields.map(({ slot }) => translate({ op: "term", slot, value: lengthTerm }));
  const asLong = constantScore(POINTS.asLong, { bool: { should } });
  return [
    ...inAnyField(POINTS.whole, [...words, [length, lengthTerm]]),
    ...inAnyField(POINTS.together, words),
    asLong,
    ...byBm25,
  ];
}

export function translateSearchBox(plan: SearchBoxPlan, translate: Translate): Dsl {
  const { fields, words, asTyped, needsAll } = plan;
  const tieClauses = fields.length * (asTyped.length + 3);
  const breaksTies = tieClauses <= MAX_CLAUSES / 4;
  const alternatives = affordable(alternativesOf(plan), MAX_CLAUSES - (breaksTies ? tieClauses : 0));
  const byWord = words.map(({ isOptional }, word) => {
    const most = isOptional ? COST_OF_VARIANT * POINTS.cost : POINTS.word;
    const queries = alternatives
      .filter(({ from, to }) => from <= word && word < to)
      .map(({ from, to, cost, isUnfinished, query }) => {
        // An alternative of several words costs once.
        const loss = (word === from ? cost * POINTS.cost : 0) + (isUnfinished && word === to - 1 ? POINTS.finished : 0);
        return constantScore(
          Math.max(0, most - loss),
          query.op === "phrase_prefix" ? phrasePrefix(query) : translate(query),
        );
      });
    return queries.length > 0 ? { dis_max: { queries } } : { match_none: {} };
  });
  const required = byWord.filter((_, word) => !words[word]?.isOptional);
  const optional = byWord.filter((_, word) => words[word]?.isOptional);
  return {
    bool: {
      must: { bool: { should: required, minimum_should_match: needsAll ? required.length : 1 } },
      should: [...optional, ...(breaksTies ? tieBreakers(plan, translate) : [])],
      boost: 1 / (POINTS.word * (required.length + 1)),
    },
  };
}
