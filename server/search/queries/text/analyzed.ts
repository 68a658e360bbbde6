// Queries on a field that has a custom analyzer, or a separate one for searches. Its own tokens are the words.
import type { Path } from "../../../../schemas/errors.js";
import { type Analyzer, growthOf } from "../../../engines/analysis/plan.js";
import { analyze, type Token } from "../../../engines/analyzer.js";
import { anyOf, boosted } from "../../../engines/combine.js";
import type { QueryPlan } from "../../../engines/plan.js";
import type { FieldRef, Scope } from "../../scope.js";
import { inAny, type WeightedField } from "../weighted-fields.js";
import { pathsThrough, segmentsOf } from "./graph.js";
import { MAX_PATHS, planTextAsPhrase, planTokensAsPhrase } from "./phrase.js";
import { SynonymMap } from "./synonyms.js";
import { planFuzzyTerm, type Tolerance } from "./words.js";

/** The fields that have each search analyzer. */
export function bySearchAnalyzer(fields: WeightedField[]): Map<Analyzer, WeightedField[]> {
  const groups = new Map<Analyzer, WeightedField[]>();
  for (const field of fields) {
    const analyzer = field.entry.searchAnalyzer;
    if (analyzer) groups.set(analyzer, [...(groups.get(analyzer) ?? []), field]);
  }
  return groups;
}

/** Tokenizing runs on the event loop, so the text counts as long as the analyzer could make it. */
export function analyzeQuery(scope: Scope, analyzer: Analyzer, text: string, path: Path): Token[] {
  scope.checkWords(text, path, growthOf(analyzer));
  return analyze(analyzer, text);
}

/** Any way through a segment matches it. With too many ways, any one of its tokens does. */
function waysOf(segment: Token[]): Token[][] {
  const paths = pathsThrough(segment, MAX_PATHS);
  const alone = paths ? segment.filter(({ length }) => length === 0) : segment;
  return [...(paths ?? []), ...alone.map((token) => [token])];
}

function planWay(field: FieldRef, way: Token[], tolerance: Tolerance): QueryPlan {
  const exact = planTokensAsPhrase(field, way, 0);
  const [only, second] = way;
  if (!only || second || !(tolerance.fuzziness || tolerance.prefix)) return exact;
  const tolerant = planFuzzyTerm(field, only.text, tolerance);
  return tolerance.prefix === "exact" ? tolerant : anyOf([exact, tolerant]);
}

/** One plan for each word of the text, with its alternatives. The fields share the analyzer. */
export function planAnalyzedUnits(
  scope: Scope,
  [analyzer, fields]: [Analyzer, WeightedField[]],
  text: string,
  options: Tolerance & { tie_breaker?: number },
  path: Path,
): QueryPlan[] {
  const tokens = analyzeQuery(scope, analyzer, text, path);
  scope.countClauses(tokens.length * fields.length, path);
  const segments = segmentsOf(tokens);
  const units = segments.map((segment, at) => {
    const tolerance = at === segments.length - 1 ? options : { ...options, prefix: false };
    const ways = waysOf(segment);
    scope.countClauses((ways.flat().length - segment.length) * fields.length, path);
    return inAny(fields, (field) => anyOf(ways.map((way) => planWay(field, way, tolerance))), options.tie_breaker);
  });

  // The schema's own synonyms stand in for each of the words that they replace, and score once.
  for (const run of SynonymMap.of(scope.schema, []).splitIntoRuns(text, analyze("default", text))) {
    if (run.alternatives.length === 0) continue;
    const { start } = run.tokens[0] as Token;
    const { end } = run.tokens.at(-1) as Token;
    const isReplaced = (segment: Token[]): boolean => segment.some((token) => token.start < end && token.end > start);
    const replaced = segments.flatMap((segment, at) => (isReplaced(segment) ? [at] : []));
    scope.countClauses(replaced.length * run.alternatives.length * fields.length, path);
    const others = anyOf(run.alternatives.map((other) => inAny(fields, (field) => planTextAsPhrase(field, other))));
    for (const at of replaced) units[at] = anyOf([units[at] as QueryPlan, boosted(others, 1 / replaced.length)]);
  }
  return units;
}
