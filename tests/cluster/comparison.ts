// Draws seeded requests, and lists where two replies to them differ.
import fc from "fast-check";
import { stringifyJson } from "../../schemas/json.js";

const seed = Number(process.env.SOCKDEX_TEST_SEED ?? 1);
export const sample = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number): T[] =>
  JSON.parse(JSON.stringify(fc.sample(arbitrary, { seed, numRuns })));

/** Relative, or absolute below 1. */
const FIGURES = 1e-9;
/** OpenSearch takes a variance from the sum of squares, and a square root magnifies its error near zero. */
const DEVIATIONS = 1e-5;
/** OpenSearch estimates. */
const CARDINALITY = 0.05;

/** Scores are 32-bit floats. */
const SCORES = 1e-5;
/** OpenSearch rounds points to about a centimetre. */
const POINTS = 1e-6;

/** Lists where two replies differ. `toleranceAt` gives what is allowed for the number at a path. */
function differences(ours: unknown, theirs: unknown, toleranceAt: (path: string) => number, path = ""): string[] {
  if (typeof ours === "number" && typeof theirs === "number") {
    if (Math.abs(ours - theirs) <= toleranceAt(path) * Math.max(1, Math.abs(ours))) return [];
  } else if (ours && theirs && typeof ours === "object" && typeof theirs === "object") {
    const keys = [...new Set([...Object.keys(ours), ...Object.keys(theirs)])];
    // With an order by anything but the count, OpenSearch cannot know its error and says -1.
    const compared = keys.filter((key) => key !== "doc_count_error_upper_bound" && key !== "approximate");
    return compared.flatMap((key) => differences(ours[key], theirs[key], toleranceAt, `${path}.${key}`));
  } else if (typeof ours === "string" && ours.replace(/^\+0/, "+") === theirs) {
    // A sum of dates can pass the year 9999, which OpenSearch then writes without a leading zero.
    return [];
  } else if (ours === theirs || (ours === null && theirs === "NaN")) return [];
  return [
    `${path}: ${stringifyJson(ours ?? String(ours)).slice(0, 80)} against ${stringifyJson(theirs ?? String(theirs)).slice(0, 80)}`,
  ];
}

function toleranceFor(request: string, path: string): number {
  if (/(key(\.\w+)?|count|total_hits)$/.test(path)) return 0;
  if (request.includes('"cardinality"') && path.endsWith(".value")) return CARDINALITY;
  if (path.includes("std_deviation")) return DEVIATIONS;
  if (path.endsWith("score")) return SCORES;
  const isOfPoints = /\.(lat|lon)$/.test(path) || (path.includes(".sort.") && request.includes('"from":{"lat"'));
  return isOfPoints ? POINTS : FIGURES;
}

/** Runs every request, so that one failure shows all the disagreements. */
export async function disagreements<Request>(
  requests: Request[],
  ours: (request: Request) => Promise<unknown>,
  theirs: typeof ours,
) {
  const found: string[] = [];
  for (const request of requests) {
    const text = stringifyJson(request);
    const replies = await Promise.allSettled([ours(request), theirs(request)]);
    const [a, b] = replies.map((reply, side) =>
      reply.status === "fulfilled" ? reply.value : `${side} failed: ${reply.reason.message}`,
    );
    const [first] =
      typeof a === "string" || typeof b === "string"
        ? [[a, b].filter((reply) => typeof reply === "string").join(" and ")]
        : differences(a, b, (path) => toleranceFor(text, path));
    if (first) found.push(`${text}\n  ${first}`);
  }
  return found.sort((a, b) => a.length - b.length);
}
