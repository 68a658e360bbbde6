// A query string, parsed.
import type { Bounds } from "../range.js";

export type Occurrence = "plain" | "required" | "prohibited";

export interface Clause {
  occurs: Occurrence;
  node: Node;
}

/** `text` is unescaped, except in a wildcard or a regex, where escapes still have a meaning. */
export type Node =
  | { kind: "word"; text: string; fuzziness?: number | "auto" }
  | { kind: "phrase"; text: string; slop: number }
  | { kind: "wildcard" | "regex"; text: string }
  | { kind: "range"; bounds: Bounds }
  | { kind: "group"; operator: "or" | "and"; clauses: Clause[] }
  | { kind: "field"; name: string; node: Node; start: number; end: number }
  | { kind: "boost"; factor: number; node: Node };

export class QuerySyntaxError extends Error {
  constructor(
    problem: string,
    /** In UTF-16 units, from 0. */
    readonly position: number,
  ) {
    super(problem);
  }
}

export class TooDeep extends QuerySyntaxError {}
