import type { AnalyzerChoice } from "../../schemas/analyzers.js";
import { type Path, type Reason, SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { offerNames, quote } from "../common/messages.js";
import { unknownAnalyzer } from "../documents/analyzers.js";
import { type FieldEntry, FieldMap, type FieldRef } from "../documents/field-map.js";
import type { Analyzer } from "../engines/analysis/plan.js";
import { analyzerNamed, planAnalyzer } from "../engines/analysis/plan.js";
import { countTokens } from "../engines/analyzer.js";
import type { Target } from "../engines/plan.js";
import { type Limits, limitExceeded } from "../settings/limits.js";
import { findAmong, type Variant } from "./union.js";

export type { FieldRef };

/** The text allowed for each clause. Few words are longer, so a longer text is rejected before it is tokenized. */
const CHARACTERS_PER_CLAUSE = 256;
/** All the text of a request together may be this many times the limit on a single text. */
const TOTAL_TEXT_FACTOR = 8;
/** One token of a `whitespace` field may be several default tokens, so the early count allows this many per clause. */
const WORDS_PER_CLAUSE = 8;
/** Where an analyzer multiplies a text, each character may become a token, which costs this many times as much. */
const CUSTOM_ANALYZER_FACTOR = 16;

/** What the scopes of one search share. */
interface Search {
  variants?: Variant[];
  /** The fields that have no values where no searched index has them. */
  absent?: FieldMap;
  reason?: Reason;
}

/** The field as its tokenizer has indexed it, and as `analyzer` searches it. */
function readBy(analyzer: Analyzer, field: FieldRef): FieldRef {
  if (field.type !== "text") return field;
  const { entry } = field;
  return { ...field, entry: { ...entry, fast: false, searchAnalyzer: analyzer, slots: { main: entry.slots.main } } };
}

/** What one request is checked against: its index's fields, and what is left of its limits. */
export class Scope {
  readonly fields: FieldMap;
  /** Where the searched indexes differ in their schemas, a scope for the queries of each variant. */
  readonly parts: Scope[] = [];
  /** The nested field whose items are being searched or aggregated. */
  level: FieldEntry | undefined;
  /** Those of all the searched indexes, if there are several variants. */
  private variants: Variant[];
  /** Reads the values of the query that is being planned, in the place of each text field's own. */
  private analyzer: Analyzer | undefined;
  private clauses = 0;
  private characters = 0;

  /** `names` are those of the indexes that have this schema, and that its plans run on. */
  constructor(
    readonly index: string,
    readonly schema: Schema,
    readonly limits: Limits,
    private readonly search: Search = {},
    readonly names: string[] = [index],
  ) {
    this.fields = FieldMap.of(schema);
    this.variants = search.variants && search.variants.length > 1 ? search.variants : [];
  }

  /** For a search of one index or several, which `label` names in messages. */
  static over(label: string, limits: Limits, search: Search & { variants: Variant[] }): Scope {
    const scopeOf = ({ schema, names }: Variant): Scope => new Scope(label, schema, limits, search, names);
    const whole = scopeOf(search.variants[0] as Variant);
    if (search.variants.length > 1) whole.parts.push(...search.variants.map(scopeOf));
    return whole;
  }

  get reason(): Reason {
    return this.search.reason ?? "INVALID_QUERY";
  }

  get absent(): Schema | undefined {
    return this.search.absent?.schema;
  }

  /** A scope of the same indexes, with limits of its own. */
  withReason(reason: Reason): Scope {
    const { index, schema, limits, names, search } = this;
    return Scope.over(index, limits, { variants: [{ names, schema }], ...search, reason });
  }

  /** The scope with the schema of one of the searched indexes. */
  of(index: string | undefined): Scope {
    return this.parts.find(({ names }) => names.includes(index ?? "")) ?? this;
  }

  /** The fields of each variant. */
  get allFields(): FieldMap[] {
    return this.variants.length > 0 ? this.variants.map(({ schema }) => FieldMap.of(schema)) : [this.fields];
  }

  /** Runs `plan` for the items of a nested field, or for whole documents. */
  at<T>(level: FieldEntry | undefined, plan: () => T): T {
    const outer = this.level;
    this.level = level;
    try {
      return plan();
    } finally {
      this.level = outer;
    }
  }

  /** Runs `plan` with another analyzer for its values. */
  analyzing<T>(analyzer: Analyzer, plan: () => T): T {
    this.analyzer = analyzer;
    try {
      return plan();
    } finally {
      this.analyzer = undefined;
    }
  }

  /** Runs `plan` as if no index with another schema were searched. */
  alone<T>(plan: () => T): T {
    const { variants } = this;
    this.variants = [];
    try {
      return plan();
    } finally {
      this.variants = variants;
    }
  }

  /** An absent field is at every level. */
  isAtLevel(entry: FieldEntry): boolean {
    return entry.level?.name === this.level?.name || this.isAbsent(entry);
  }

  private isAbsent(entry: FieldEntry): boolean {
    return this.search.absent?.byName.get(entry.name) === entry;
  }

  refusal(message: string, path: Path): SockdexError {
    return new SockdexError(this.reason, message, path);
  }

  /** `problem` finishes a sentence that starts with the field's name and type. */
  fieldError({ name, type }: FieldRef, problem: string, path: Path): SockdexError {
    return this.refusal(`Field ${quote(name)} is ${type}${problem}.`, path);
  }

  /** Where only other searched indexes have the field, it gives theirs, whose slots match nothing here. */
  find(name: string, path?: Path): FieldRef | undefined {
    const field = this.findInIndexes(name, path) ?? this.search.absent?.find(name);
    return field && this.asSearched(field);
  }

  asSearched(field: FieldRef): FieldRef {
    return this.analyzer ? readBy(this.analyzer, field) : field;
  }

  private findInIndexes(name: string, path?: Path): FieldRef | undefined {
    if (this.variants.length === 0) return this.fields.find(name);
    const shared = findAmong(this.variants, name);
    if (typeof shared === "string") throw new SockdexError(this.reason, shared, path);
    return this.parts.length > 0 ? shared : (this.fields.find(name) ?? shared);
  }

  fieldAtAnyLevel(name: string, path: Path): FieldRef {
    const field = this.find(name, path);
    if (field) return field;
    const names = new Set(this.allFields.flatMap(({ byName }) => [...byName.keys()]));
    const hint = offerNames(name, names) || " It has no fields yet.";
    throw this.refusal(`Index ${quote(this.index)} has no field ${quote(name)}.${hint}`, path);
  }

  field(name: string, path: Path): FieldRef {
    const field = this.fieldAtAnyLevel(name, path);
    if (this.isAtLevel(field.entry)) return field;
    const { level } = field.entry;
    const way = this.reason === "INVALID_AGGREGATION" ? "aggregation" : "query";
    if (level && this.holds(level)) {
      const place = `inside the nested field ${quote(level.name)}`;
      throw this.refusal(
        `Field ${quote(name)} is ${place}, which only a nested query or aggregation with that path reaches.`,
        path,
      );
    }
    const remedy = way === "query" ? "Move it out of the nested query" : "A reverse_nested aggregation reaches it";
    throw this.refusal(`Field ${quote(name)} is outside the items of ${quote(this.level?.name)}. ${remedy}.`, path);
  }

  /** Whether a field lies inside the present level, at any depth. */
  holds({ name }: FieldEntry): boolean {
    return !this.level || name.startsWith(`${this.level.name}.`);
  }

  /** The nested field that a `path` option names, whose items are inside the present level. */
  innerLevel(name: string, path: Path): FieldEntry {
    const field = this.fieldAtAnyLevel(name, path);
    if (field.type !== "nested")
      throw this.fieldError(field, ', not nested. db.reindex can give it the type "nested"', path);
    if (this.holds(field.entry) || this.isAbsent(field.entry)) return field.entry;
    throw this.refusal(`The path ${quote(name)} is not inside the enclosing path ${quote(this.level?.name)}.`, path);
  }

  /** A field that holds plain values: not a point, a vector or a whole object. */
  scalarField(name: string, path: Path): FieldRef {
    const field = this.field(name, path);
    if (field.type === "geo") throw this.fieldError(field, ", which only geo_distance, geo_box and sort can use", path);
    if (field.type === "vector") throw this.fieldError(field, ", which only knn can use", path);
    if (field.type !== "nested" && (field.type !== "json" || field.inside !== undefined)) return field;
    throw this.fieldError(field, `, so name a value inside it, as in ${quote(`${name}.key`)}`, path);
  }

  /** A field whose whole values can be compared, through its index or its column. */
  comparableField(name: string, path: Path): FieldRef {
    const field = this.scalarField(name, path);
    return field.entry.fast && field.type !== "json" ? field : this.requireIndexed(field, path);
  }

  requireIndexed(field: FieldRef, path: Path): FieldRef {
    if (field.entry.indexed) return field;
    throw this.fieldError(
      field,
      ' and not indexed, so it cannot be searched. db.reindex can set "indexed": true',
      path,
    );
  }

  fastField(name: string, path: Path): FieldRef {
    const field = this.scalarField(name, path);
    if (field.entry.fast) return field;
    const lacking = this.variants.find(({ schema }) => FieldMap.of(schema).find(name)?.entry === field.entry);
    const place = lacking ? ` in index ${quote(lacking.names[0])}` : "";
    throw this.fieldError(
      field,
      ` and not fast${place}, so it cannot be sorted or aggregated. db.reindex can set "fast": true`,
      path,
    );
  }

  get clausesLeft(): number {
    return this.limits.max_query_clauses - this.clauses;
  }

  countClauses(count: number, path: Path): void {
    this.clauses += count;
    if (this.clauses <= this.limits.max_query_clauses) return;
    throw limitExceeded(this.limits, "max_query_clauses", "The request has too many clauses or words", path);
  }

  /**
   * Call before tokenizing a text. Tokenizing runs on the event loop, so a request's total text is bounded. `growth` is
   * that of a custom analyzer.
   */
  checkWords(text: string, path: Path, growth: number = 1): void {
    const { max_query_clauses } = this.limits;
    this.checkLength(text, path);
    this.characters += text.length * (growth > 1 ? growth * CUSTOM_ANALYZER_FACTOR : 1);
    if (this.characters > max_query_clauses * CHARACTERS_PER_CLAUSE * TOTAL_TEXT_FACTOR) {
      throw limitExceeded(this.limits, "max_query_clauses", "The request has too much text to search for", path);
    }
    // Counting is far cheaper than making the words that `countClauses` would then refuse.
    const words = text.length > 2 * max_query_clauses ? countTokens("default", text) : 0;
    if (words > WORDS_PER_CLAUSE * max_query_clauses) this.countClauses(words, path);
  }

  checkLength(text: string, path: Path): void {
    if (text.length <= this.limits.max_query_clauses * CHARACTERS_PER_CLAUSE) return;
    const problem = `The text has ${text.length} characters, more than ${CHARACTERS_PER_CLAUSE} for each allowed clause`;
    throw limitExceeded(this.limits, "max_query_clauses", problem, path);
  }
}

export function chosenAnalyzer(scope: Scope, choice: AnalyzerChoice, path: Path): Analyzer {
  const analyzer =
    typeof choice === "string" ? analyzerNamed(choice, scope.schema.analyzers) : planAnalyzer(choice, path);
  if (analyzer) return analyzer;
  throw scope.refusal(`The tokenizer is ${unknownAnalyzer(choice as string, scope.schema)}`, path);
}

/** Plans something that is inside a field of any level, as if the scope stood there. */
export function atLevelOf<T>(scope: Scope, name: string, path: Path, plan: () => T): T {
  return scope.at(scope.fieldAtAnyLevel(name, path).entry.level, plan);
}

/** The slot with a field's whole values. A text field that is not fast has only its tokens. */
export function valuesOf({ entry, inside }: FieldRef): Target {
  return { slot: (entry.slots.whole ?? entry.slots.main).name, path: inside };
}

/** The slot with a field's unstemmed terms. */
export function unstemmedTermsOf({ entry, inside }: FieldRef): Target {
  return { slot: (entry.slots.plain ?? entry.slots.main).name, path: inside };
}
