import { isIPv4 } from "node:net";
import type { Scalar } from "../../schemas/common.js";
import { isIsoFormat, parseDate } from "./dates.js";
import { parseNumber, unitOf } from "./numbers.js";
import type { DateOrder, DecimalMark } from "./source.js";

export interface Example {
  line: number;
  text: string;
}

/** What spreadsheets and databases write where a value is missing. */
const MISSING = /^(n\/?a|nan|null|none|nil|\\N|[-–—?]|[-+]?inf(inity)?|#(n\/a|[a-z_/0]+[!?]))$/i;

export const meansMissing = (text: string): boolean => MISSING.test(text);

export function parseBool(text: string): boolean | undefined {
  return /^(true|false)$/i.test(text) ? text.length === 4 : undefined;
}

/** Counts how many of a column's values one parser accepts. */
export class ParseCounts {
  parsed = 0;
  failed = 0;
  firstFailure: Example | undefined;

  /** After far more failures than successes, parsing further values only costs time. */
  get ruledOut(): boolean {
    return this.failed > this.parsed + 100;
  }

  get allParsed(): boolean {
    return this.parsed > 0 && this.failed === 0;
  }

  count(succeeded: boolean, value: Scalar, line: number): void {
    if (succeeded) {
      this.parsed++;
      return;
    }
    this.failed++;
    this.firstFailure ??= { line, text: String(value) };
  }
}

/** Compares two conventions, such as day-first and month-first dates, by how many values each can parse. */
export class ConventionCounts<Convention extends string> {
  readonly counts: Record<Convention, ParseCounts>;
  /** The first value that the two read differently. */
  ambiguous: Example | undefined;

  constructor(readonly conventions: readonly [Convention, Convention]) {
    this.counts = Object.fromEntries(conventions.map((name) => [name, new ParseCounts()])) as Record<
      Convention,
      ParseCounts
    >;
  }

  /** The convention that reads more of the values, if one does. */
  get best(): Convention | undefined {
    const [first, second] = this.conventions;
    const lead = this.counts[first].parsed - this.counts[second].parsed;
    return lead === 0 ? undefined : lead > 0 ? first : second;
  }

  get ruledOut(): boolean {
    return this.conventions.every((name) => this.counts[name].ruledOut);
  }

  countsFor(convention: Convention | undefined): ParseCounts {
    return this.counts[convention ?? this.best ?? this.conventions[0]];
  }

  count(first: Scalar | undefined, second: Scalar | undefined, value: Scalar, line: number): void {
    this.counts[this.conventions[0]].count(first !== undefined, value, line);
    this.counts[this.conventions[1]].count(second !== undefined, value, line);
    if (first !== undefined && second !== undefined && first !== second)
      this.ambiguous ??= { line, text: String(value) };
  }
}

/** Statistics on one column of one file, from which its type is inferred. */
export class Column {
  scalars = 0;
  points = 0;
  objects = 0;
  longest = 0;
  readonly bools = new ParseCounts();
  readonly numbers = new ConventionCounts<DecimalMark>(["point", "comma"]);
  readonly dates = new ConventionCounts<DateOrder>(["dmy", "mdy"]);
  min: number | bigint = 0;
  max: number | bigint = 0;
  hasFraction = false;
  hasLongInteger = false;
  unit: string | undefined;
  /** JSON strings that would be numbers without their quotes. */
  quotedNumbers = 0;
  firstMissing: Example | undefined;
  firstNonIsoDate: Example | undefined;

  /** `inTable` is true for CSV and xlsx, where text may stand for a number or a boolean. In JSON it never does. */
  constructor(readonly inTable: boolean) {}

  observe(value: Scalar, line: number): void {
    this.scalars++;
    if (typeof value === "string") {
      this.longest = Math.max(this.longest, value.length);
      if (this.inTable && value.length <= 14 && meansMissing(value)) {
        this.firstMissing ??= { line, text: value };
        return;
      }
    }
    if (
      !this.inTable &&
      this.quotedNumbers === this.scalars - 1 &&
      typeof value === "string" &&
      parseNumber(value, "point") !== undefined
    )
      this.quotedNumbers++;
    if (!this.bools.ruledOut) this.observeAsBool(value, line);
    if (!this.numbers.ruledOut) this.observeAsNumber(value, line);
    if (!this.dates.ruledOut) this.observeAsDate(value, line);
  }

  private observeAsBool(value: Scalar, line: number): void {
    const isBoolText = this.inTable && typeof value === "string" && parseBool(value) !== undefined;
    this.bools.count(isBoolText || typeof value === "boolean", value, line);
  }

  private observeAsNumber(value: Scalar, line: number): void {
    let point = typeof value === "number" || typeof value === "bigint" ? value : undefined;
    let comma = point;
    if (this.inTable && typeof value === "string" && !isIPv4(value)) {
      const unit = unitOf(value);
      this.unit ??= unit;
      // A value in a second unit does not count as a number: dollars and euros cannot be added up.
      if (unit === undefined || unit === this.unit) {
        point = parseNumber(value, "point");
        comma = /[.,]/.test(value) ? parseNumber(value, "comma") : point;
      }
    }
    this.numbers.count(point, comma, value, line);

    const number = point ?? comma;
    if (number === undefined) return;
    if (number < this.min) this.min = number;
    if (number > this.max) this.max = number;
    if (typeof number === "bigint") this.hasLongInteger = true;
    else if (!Number.isInteger(number)) this.hasFraction = true;
  }

  private observeAsDate(value: Scalar, line: number): void {
    const text = typeof value === "string" ? value : "";
    const dayFirst = parseDate(text, "dmy");
    const isIso = dayFirst !== undefined && isIsoFormat(text, dayFirst);
    const monthFirst = isIso ? dayFirst : parseDate(text, "mdy");
    this.dates.count(dayFirst, monthFirst, value, line);
    if (!isIso && (dayFirst ?? monthFirst)) this.firstNonIsoDate ??= { line, text };
  }
}
