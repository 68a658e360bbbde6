import type { Json } from "../../schemas/json.js";
import { valueAt } from "../../schemas/value-at.js";
import { Failure, quote } from "../failure.js";
import { DuplicateFinder } from "./duplicates.js";
import { type GoodRow, type Note, type Source, where } from "./source.js";

const DEFAULT_NAME = /^id$/i;
const MAX_ID_BYTES = 512;

function isId(value: Json | undefined): boolean {
  if (typeof value === "string") return value !== "" && Buffer.byteLength(value) <= MAX_ID_BYTES;
  return typeof value === "bigint" || Number.isSafeInteger(value);
}

/**
 * Checks the ids for missing and duplicate values. They are in the column that was asked for, or else beside the
 * documents, in the column that the format means for them, or in one called "id".
 */
export class IdColumn {
  private readonly duplicates = new DuplicateFinder();
  private name: string | undefined;
  private firstMissingAt: string | undefined;
  private hasActions = false;
  /** The first two indexes that the rows' actions name. */
  private readonly indexes = new Set<string>();

  constructor(private readonly required: string | undefined) {
    this.name = required;
  }

  /** The error for a row that lacks a required id. */
  errorIn({ values, action }: GoodRow): string | undefined {
    const needsOwnId = this.required !== undefined && (action?.op ?? "add") === "add";
    if (!needsOwnId || isId(valueAt(values, this.required))) return undefined;
    return `this row has no short text or whole number in ${quote(this.required)}, which gives each document its id.`;
  }

  observe({ values, line, action }: GoodRow, source: Source): void {
    if (action && (this.required === undefined || action.op !== "add")) {
      this.hasActions = true;
      if (action.op === "add") this.duplicates.add(action.id);
      if (action.index !== undefined && this.indexes.size < 2) this.indexes.add(action.index);
      return;
    }
    this.name ??= source.idField ?? Object.keys(values).find((key) => DEFAULT_NAME.test(key));
    const id = this.name === undefined ? undefined : valueAt(values, this.name);
    if (isId(id)) this.duplicates.add(String(id));
    else this.firstMissingAt ??= where(source, line);
  }

  spillIfFull(): Promise<void> {
    return this.duplicates.spillIfFull();
  }

  /** The id field, once every row has been seen. One that nobody asked for is chosen only if `mayChoose`. */
  async choose(mayChoose: boolean, note: Note): Promise<string | undefined> {
    const repeated = await this.duplicates.hasDuplicates().finally(() => this.duplicates.close());
    if (this.required !== undefined) {
      if (repeated) note(`Some rows share their ${quote(this.required)}. Of each such group, the last row is kept.`);
      return this.required;
    }
    if (repeated && this.indexes.size > 1) {
      const names = [...this.indexes].map(quote).join(" and ");
      throw new Failure(
        `The documents come from several indexes, such as ${names}, and some share an id. Import each index by itself, or name a field that tells them apart with --id.`,
      );
    }
    if (repeated && this.hasActions) note('Some documents share their "_id". Of each such group, the last is kept.');
    if (!mayChoose || this.hasActions) return undefined;
    if (this.name === undefined || (!repeated && !this.firstMissingAt)) return this.name;
    const why = repeated ? "its values repeat" : `${this.firstMissingAt} has no usable one`;
    note(`${quote(this.name)} is not used as the id, because ${why}. Importing again will add the rows again.`);
    return undefined;
  }
}
