import { type Path, type Reason, SockdexError } from "../../../schemas/errors.js";
import { isObject } from "../../../schemas/json.js";
import { badFactor, SEVERAL_WEIGHTS } from "../errors.js";

const LIMITS: [pattern: RegExp, limit: string][] = [
  [/too_many_buckets/, "search.max_buckets"],
  [/too_many_(nested_)?clauses/, "indices.query.bool.max_clause_count"],
  [/too_complex_to_determinize|fuzzy_terms_exception|automaton is too large/, "the size of a pattern or a bound"],
  [/boost must be a positive float/, "the product of nested boosts"],
];

/** Lists an OpenSearch error and all of its causes, outermost first. */
function causesIn(error: unknown): { type: string; reason: string }[] {
  if (Array.isArray(error)) return error.flatMap(causesIn);
  if (!isObject(error)) return [];
  const own = typeof error.type === "string" ? [{ type: error.type, reason: String(error.reason ?? "") }] : [];
  return [...own, ...Object.values(error).flatMap(causesIn)];
}

function explain(
  engine: string,
  status: number,
  types: string[],
  detail: string,
): { reason: Reason; message: string; path?: Path } {
  if (detail.includes("more than one weight")) {
    return { reason: "INVALID_AGGREGATION", message: SEVERAL_WEIGHTS, path: ["aggs"] };
  }
  const factor =
    /Missing value for field|field value function must not produce negative scores.*for field value: \[([^\]]*)\]|returned an invalid score/.exec(
      detail,
    );
  if (factor) return badFactor(factor[0].startsWith("Missing") ? null : (factor[1] ?? "a document's value"));
  const limit = LIMITS.find(([pattern]) => pattern.test(`${types} ${detail}`))?.[1];
  let problem = "failed";
  if (limit) problem = `has its own limit on ${limit}, and this call goes past it`;
  else if (status === 401) problem = "did not accept the username and password";
  else if (status === 429) problem = "is overloaded or out of disk; try again later";
  const message = `The cluster of engine "${engine}" ${problem} (${detail}).`;
  return { reason: limit ? "LIMIT_EXCEEDED" : "ENGINE_UNAVAILABLE", message };
}

/** An error reply from the cluster: for a request, for one item of a bulk, or for one shard. */
export class ClusterError extends SockdexError {
  private readonly types: string[];

  constructor(
    engine: string,
    readonly status: number,
    error: unknown,
  ) {
    const causes = causesIn(error);
    const types = causes.map(({ type }) => type);
    const root = causes.at(-1);
    const detail = root ? `${root.type}: ${root.reason.slice(0, 300)}` : `HTTP status ${status}`;
    const { reason, message, path } = explain(engine, status, types, detail);
    super(reason, message, path);
    this.types = types;
  }

  is(type: string): boolean {
    return this.types.includes(type);
  }

  /** Whether the same request may well succeed in a moment, as when a replica is taking over. */
  get isTransient(): boolean {
    // A search that took too much memory would only take it again.
    if (this.is("search_phase_execution_exception") && this.is("circuit_breaking_exception")) return false;
    return this.reason === "ENGINE_UNAVAILABLE" && (this.status === 429 || this.status >= 500);
  }
}

export function isClusterError(error: unknown, type: string): boolean {
  return error instanceof ClusterError && error.is(type);
}
