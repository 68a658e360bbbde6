import type { Json } from "../../schemas/json.js";
import { quote } from "../failure.js";
import { valueAt } from "../value-at.js";
import { DuplicateFinder } from "./duplicates.js";
import type { GoodRow, Note } from "./source.js";

const DEFAULT_NAME = /^id$/i;
const MAX_ID_BYTES = 512;

function isId(value: Json | undefined): boolean {
  if (typeof value === "string") return value !== "" && Buffer.byteLength(value) <= MAX_ID_BYTES;
  return typeof value === "bigint" || Number.isSafeInteger(value);
}

/** Checks the id column for missing and duplicate values. It is the one asked for, or else one called "id". */
export class IdColumn {
  private readonly duplicates = new DuplicateFinder();
  private name: string | undefined;
  private firstMissingAt: string | undefined;

  constructor(private readonly required: string | undefined) {
    this.name = required;
  }

  /** The error for a row that lacks a required id. */
  errorIn({ values }: GoodRow): string | undefined {
    if (this.required === undefined || isId(valueAt(values, this.required))) return undefined;
    return `this row has no short text or whole number in ${quote(this.required)}, which gives each document its id.`;
  }

  observe({ values, line }: GoodRow, file: string): void {
    this.name ??= Object.keys(values).find((key) => DEFAULT_NAME.test(key));
    const id = this.name === undefined ? undefined : valueAt(values, this.name);
    if (isId(id)) this.duplicates.add(String(id));
    else this.firstMissingAt ??= `${file}:${line}`;
  }

  spillIfFull(): Promise<void> {
    return this.duplicates.spillIfFull();
  }

  /** The id field of a new index, once every row has been seen. */
  async choose(note: Note): Promise<string | undefined> {
    const repeated = await this.duplicates.hasDuplicates().finally(() => this.duplicates.close());
    if (this.required !== undefined) {
      if (repeated) note(`Some rows share their ${quote(this.required)}. Of each such group, the last row is kept.`);
      return this.required;
    }
    if (this.name === undefined || (!repeated && !this.firstMissingAt)) return this.name;
    const why = repeated ? "its values repeat" : `${this.firstMissingAt} has no usable one`;
    note(`${quote(this.name)} is not used as the id, because ${why}. Importing again will add the rows again.`);
    return undefined;
  }
}
