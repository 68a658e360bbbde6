import { type Path, type Reason, SockdexError } from "../../schemas/errors.js";
import type { FieldType, Schema } from "../../schemas/fields.js";
import { offerNames, quote } from "../common/messages.js";
import { type FieldEntry, FieldMap } from "../documents/field-map.js";
import { countTokens } from "../engines/analyzer.js";
import type { Target } from "../engines/plan.js";
import { type Limits, limitExceeded } from "../settings/limits.js";

/** A field as a request names it. */
export interface FieldRef {
  name: string;
  type: FieldType;
  entry: FieldEntry;
  /** The dotted path inside a `json` field. */
  inside?: string;
}

/** The text allowed for each clause. Few words are longer, so a longer text is rejected before it is tokenized. */
const CHARACTERS_PER_CLAUSE = 256;
/** All the text of a request together may be this many times the limit on a single text. */
const TOTAL_TEXT_FACTOR = 8;
/** One token of a `whitespace` field may be several default tokens, so the early count allows this many per clause. */
const WORDS_PER_CLAUSE = 8;
/** Where an analyzer multiplies a text, each character may become a token, which costs this many times as much. */
const CUSTOM_ANALYZER_FACTOR = 16;

/** What one request is checked against: its index's fields, and what is left of its limits. */
export class Scope {
  readonly fields: FieldMap;
  private clauses = 0;
  private characters = 0;

  constructor(
    readonly index: string,
    readonly schema: Schema,
    readonly limits: Limits,
    readonly reason: Reason = "INVALID_QUERY",
  ) {
    this.fields = FieldMap.of(schema);
  }

  refusal(message: string, path: Path): SockdexError {
    return new SockdexError(this.reason, message, path);
  }

  /** `problem` finishes a sentence that starts with the field's name and type. */
  fieldError({ name, type }: FieldRef, problem: string, path: Path): SockdexError {
    return this.refusal(`Field ${quote(name)} is ${type}${problem}.`, path);
  }

  find(name: string): FieldRef | undefined {
    const entry = this.fields.byName.get(name);
    if (entry) return { name, type: entry.type, entry };
    const json = this.fields.insideJson(name);
    return json && { name, type: "json", entry: json.entry, inside: json.path };
  }

  field(name: string, path: Path): FieldRef {
    const field = this.find(name);
    if (field) return field;
    const hint = offerNames(name, this.fields.byName.keys()) || " It has no fields yet.";
    throw this.refusal(`Index ${quote(this.index)} has no field ${quote(name)}.${hint}`, path);
  }

  /** A field that holds plain values: not a point, a vector or a whole object. */
  scalarField(name: string, path: Path): FieldRef {
    const field = this.field(name, path);
    if (field.type === "geo") throw this.fieldError(field, ", which only geo_distance, geo_box and sort can use", path);
    if (field.type === "vector") throw this.fieldError(field, ", which only knn can use", path);
    if (field.type !== "json" || field.inside !== undefined) return field;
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
    throw this.fieldError(
      field,
      ' and not fast, so it cannot be sorted or aggregated. db.reindex can set "fast": true',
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

/** The slot with a field's whole values. A text field that is not fast has only its tokens. */
export function valuesOf({ entry, inside }: FieldRef): Target {
  return { slot: (entry.slots.whole ?? entry.slots.main).name, path: inside };
}

/** The slot with a field's unstemmed terms. */
export function unstemmedTermsOf({ entry, inside }: FieldRef): Target {
  return { slot: (entry.slots.plain ?? entry.slots.main).name, path: inside };
}
