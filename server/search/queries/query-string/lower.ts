import { type Path, SockdexError } from "../../../../schemas/errors.js";
import type { QueryOf } from "../../../../schemas/queries.js";
import { quote } from "../../../common/messages.js";
import { toNumeric } from "../../../documents/scalars.js";
import { ALL, allOf, anyOf, bool, boosted, NONE } from "../../../engines/combine.js";
import type { QueryPlan } from "../../../engines/plan.js";
import { limitExceeded } from "../../../settings/limits.js";
import { periodNamed } from "../../dates/instants.js";
import type { FieldRef, Scope } from "../../scope.js";
import { holdsStrings, planPattern, stringField } from "../patterns.js";
import type { Context } from "../planner.js";
import { type Bounds, edgeOf, planRange, type Side } from "../range.js";
import { existsIn, planExists, rangeOver, tryPlanTerm } from "../term.js";
import { planMatch, planPhrase, splitsWords } from "../text/match.js";
import { planTextAsPhrase } from "../text/phrase.js";
import { inAny, searchedField, type WeightedField, weightedFields } from "../weighted-fields.js";
import { parseQueryString } from "./parser.js";
import { type Node, QuerySyntaxError, TooDeep } from "./syntax.js";
import { piecesOf } from "./wildcards.js";

type NodeOf<Kind extends Node["kind"]> = Extract<Node, { kind: Kind }>;

export function planQueryString(query: QueryOf<"query_string">, { scope, path }: Context): QueryPlan {
  const atValue = [...path, "value"];
  scope.checkWords(query.value, atValue);
  const fields = weightedFields(scope, query.fields, [...path, "fields"]);
  const lowering = new Lowering(scope, query, fields, atValue);
  try {
    const tree = parseQueryString(query.value, {
      implied: query.default_operator ?? "or",
      maxDepth: scope.limits.max_nesting_depth,
      isField: (name) => scope.allFields.some(({ byName, branches }) => byName.has(name) || branches.has(name)),
    });
    return lowering.lower(tree, fields) ?? NONE;
  } catch (error) {
    if (!(error instanceof QuerySyntaxError)) throw error;
    if (query.lenient) return lowering.plainWords(query.value) ?? NONE;
    const problem = `The query string fails at position ${error.position}: ${error.message}`;
    if (error instanceof TooDeep) throw limitExceeded(scope.limits, "max_nesting_depth", problem, atValue);
    throw scope.refusal(`${problem}. Escape it with a backslash, or set "lenient": true.`, atValue);
  }
}

/** A query string is untyped but a `json` field is typed, so "5" or "true" is also searched as a number or boolean. */
function typedJsonTerms(fields: WeightedField[], text: string): QueryPlan[] {
  const value = text === "true" || text === "false" ? text === "true" : toNumeric(text);
  if (value === undefined) return [];
  return fields.flatMap((field) =>
    field.type === "json" ? boosted(tryPlanTerm(field, value) ?? NONE, field.weight) : [],
  );
}

function typedBounds(field: FieldRef, bounds: Bounds): Bounds {
  const given = Object.entries(bounds).filter(([, text]) => text !== undefined);
  if (field.type === "date") {
    return Object.fromEntries(given.map(([side, text]) => [side, edgeOf(text, side as Side, "day") ?? text]));
  }
  const numbers = given.map(([side, text]) => [side, toNumeric(text)]);
  return field.type === "json" && numbers.every(([, number]) => number !== undefined)
    ? Object.fromEntries(numbers)
    : bounds;
}

/** The field that `_exists_:field` or `field:*` tests for a value, if the node is one of those. */
function existenceTarget(name: string, node: Node): string | undefined {
  if (name === "_exists_" && (node.kind === "word" || node.kind === "phrase")) return node.text;
  return node.kind === "wildcard" && node.text === "*" ? name : undefined;
}

/** Lowers a syntax tree to a plan. Each method returns undefined for a part with no words, which is then ignored. */
class Lowering {
  constructor(
    private readonly scope: Scope,
    private readonly query: QueryOf<"query_string">,
    private readonly defaults: WeightedField[],
    private readonly path: Path,
  ) {}

  plainWords(text: string): QueryPlan | undefined {
    // Unicode's rules would join two words across a colon.
    return this.lower({ kind: "word", text: text.replaceAll(":", " ") }, this.defaults);
  }

  lower(node: Node, fields: WeightedField[]): QueryPlan | undefined {
    if (node.kind === "group") return this.group(node, fields);
    if (node.kind === "field") return this.inField(node);
    if (node.kind !== "boost")
      return this.forgiving(
        () => this.leaf(node, fields),
        () => NONE,
      );
    const inner = this.lower(node.node, fields);
    return inner && boosted(inner, node.factor);
  }

  private forgiving<T>(attempt: () => T, fallback: () => T): T {
    try {
      return attempt();
    } catch (error) {
      if (this.query.lenient && error instanceof SockdexError && error.reason !== "LIMIT_EXCEEDED") return fallback();
      throw error;
    }
  }

  private group({ operator, clauses }: NodeOf<"group">, fields: WeightedField[]): QueryPlan | undefined {
    // Plain words are planned as one text, so that a multi-word synonym is recognised.
    const words = clauses.flatMap(({ occurs, node }) =>
      occurs === "plain" && node.kind === "word" && node.fuzziness === undefined ? node.text : [],
    );
    if (
      words.length === clauses.length &&
      operator === (this.query.default_operator ?? "or") &&
      fields.every(splitsWords)
    ) {
      return this.lower({ kind: "word", text: words.join(" ") }, fields);
    }
    const must: QueryPlan[] = [];
    const should: QueryPlan[] = [];
    const not: QueryPlan[] = [];
    for (const { occurs, node } of clauses) {
      const plan = this.lower(node, fields);
      if (!plan) continue;
      if (occurs === "prohibited") not.push(plan);
      else if (occurs === "required" || operator === "and") must.push(plan);
      else should.push(plan);
    }
    if (must.length + not.length > 0) return bool({ must, should, not });
    return should.length > 0 ? anyOf(should) : undefined;
  }

  private inField({ name, node, start, end }: NodeOf<"field">): QueryPlan | undefined {
    const { scope, path } = this;
    const planInside = (): QueryPlan | undefined => {
      if (name === "*") return this.lower(node, this.defaults);
      const present = existenceTarget(name, node);
      if (!present) return this.lower(node, [searchedField(scope, name, path)]);
      scope.countClauses(1, path);
      return planExists(scope, present, path);
    };
    return this.forgiving(planInside, () => this.plainWords(this.query.value.slice(start, end)));
  }

  private leaf(
    node: NodeOf<"word" | "phrase" | "range"> | { kind: "wildcard" | "regex"; text: string },
    fields: WeightedField[],
  ): QueryPlan | undefined {
    const { scope, path, query } = this;
    const isValue = node.kind === "word" || node.kind === "phrase";
    const period = isValue && fields.every(({ type }) => type === "date") ? periodNamed(node.text, "day") : undefined;
    if (period) return this.inEach(fields, (field) => rangeOver(field, period));
    if (node.kind === "word") {
      const plan = planMatch(
        scope,
        fields,
        node.text,
        { operator: query.default_operator, fuzziness: node.fuzziness },
        path,
      );
      return plan && anyOf([plan, ...typedJsonTerms(fields, node.text)]);
    }
    if (node.kind === "phrase") {
      const plan = planPhrase(scope, fields, node.text, node.slop, path);
      return plan === NONE && fields.every(splitsWords) ? undefined : plan;
    }
    const inEach = (plan: (field: FieldRef) => QueryPlan): QueryPlan => this.inEach(fields, plan);
    if (node.kind === "range") {
      if (fields === this.defaults && !query.fields) {
        throw scope.refusal(`A range in the query string needs a field, as in ${quote("year:>=2000")}.`, path);
      }
      return inEach((field) => planRange(scope, field, typedBounds(field, node.bounds), path));
    }
    if (node.kind === "wildcard" && node.text === "*") {
      if (fields !== this.defaults) return inEach(existsIn);
      scope.countClauses(1, path);
      return ALL;
    }
    return inEach((field) => (fields.length > 1 && !holdsStrings(field) ? NONE : this.pattern(node, field)));
  }

  private inEach(fields: WeightedField[], plan: (field: FieldRef) => QueryPlan): QueryPlan {
    this.scope.countClauses(Math.max(1, fields.length), this.path);
    return inAny(fields, plan);
  }

  /** A wildcard that spans several words, as `ice-brea*` does, requires each of them. */
  private pattern({ kind, text }: { kind: "wildcard" | "regex"; text: string }, { name }: FieldRef): QueryPlan {
    const { scope, path } = this;
    const field = stringField(scope, name, `a ${kind}`, path);
    const whole = this.oneTerm(kind, text, field);
    const { tokenizer, searchAnalyzer } = field.entry;
    if (kind === "regex" || !splitsWords(field) || tokenizer === "whitespace" || searchAnalyzer) return whole;
    scope.checkWords(text, path);
    const pieces = piecesOf(text).filter((piece) => !/^\*+$/.test(piece));
    if (pieces.length === 0 || pieces[0] === text) return whole;
    scope.countClauses(pieces.length, path);
    const each = pieces.map((piece) =>
      /[*?]/.test(piece) ? this.oneTerm(kind, piece, field) : planTextAsPhrase(field, piece),
    );
    // The whole pattern may also match a single token, as `3.*` matches "3.14".
    return anyOf([whole, allOf(each)]);
  }

  private oneTerm(kind: "wildcard" | "regex", text: string, field: FieldRef): QueryPlan {
    const isPrefix = kind === "wildcard" && text.endsWith("*") && !/[*?\\]/.test(text.slice(0, -1));
    return isPrefix
      ? planPattern(this.scope, "prefix", field, text.slice(0, -1), this.path)
      : planPattern(this.scope, kind, field, text, this.path, this.query.lenient);
  }
}
