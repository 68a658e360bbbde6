import { isIPv4 } from "node:net";
import type { Scalar } from "../../schemas/common.js";
import type { FieldType } from "../../schemas/fields.js";
import { DECIMAL_MARKS } from "../../schemas/number-forms.js";
import { MAX_PATTERNS, patternOf } from "./date-patterns.js";
import { isIsoFormat, parseDate } from "./dates.js";
import { isSignedAmount, mayBeDiallingCode, parseNumber, unitOf } from "./numbers.js";
import { hasNumberForm, isPlainNumber } from "./numbers-in-json.js";
import type { PlaceKind } from "./points.js";
import type { DateOrder, DecimalMark, ReadOptions } from "./source.js";

export const NUMERIC: FieldType[] = ["f64", "i64", "u64"];

export interface Example {
  line: number;
  text: string;
}

/** What spreadsheets and databases write where a value is missing. */
const MISSING = /^(|n[/.]?a\.?|nan|null|none|nil|unknown|\\N|\.\.\.?|[-–—?]|[-+]?inf(inity)?|#(n\/a|[a-z_/0]+[!?]))$/i;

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
  /** Those that are no place. */
  objects = 0;
  /** The first line with each kind of place. */
  readonly places = new Map<PlaceKind, number>();
  longest = 0;
  readonly bools = new ParseCounts();
  readonly numbers = new ConventionCounts<DecimalMark>(["point", "comma"]);
  readonly dates = new ConventionCounts<DateOrder>(["dmy", "mdy"]);
  min: number | bigint = 0;
  max: number | bigint = 0;
  hasFraction = false;
  hasLongInteger = false;
  unit: string | undefined;
  /** "+47" is a code, unless the column also has a number such as -2. */
  firstDiallingCode: Example | undefined;
  hasSignedAmount = false;
  /** The numbers that a spreadsheet would show as a day from 2000 to 2039. */
  recentSerials = 0;
  /** Of the numbers: those that are JSON's strings, and those that could be degrees. */
  quotedNumbers = 0;
  smallNumbers = 0;
  /** In JSON, the first number that needs a field with `decimal`, such as "1,234". */
  firstFormatted: Example | undefined;
  /** In JSON, the decimal marks with which a field would not read every number. */
  readonly unreadableWith = new Set<DecimalMark>();
  /** In JSON, how the dates are written that are not ISO 8601. Undefined if no format can say. */
  datePatterns: string[] | undefined = [];
  firstMissing: Example | undefined;
  firstNonIsoDate: Example | undefined;

  /** `inTable` is true for cells, which become the values that they stand for. JSON stays as it is written. */
  constructor(
    readonly inTable: boolean,
    readonly declaredType?: FieldType,
  ) {}

  observe(value: Scalar, line: number): void {
    this.scalars++;
    if (typeof value === "string") {
      this.longest = Math.max(this.longest, value.length);
      if (value.length <= 14 && meansMissing(value)) {
        this.firstMissing ??= { line, text: value };
        return;
      }
    }
    if (!this.bools.ruledOut) this.observeAsBool(value, line);
    if (!this.numbers.ruledOut) this.observeAsNumber(value, line);
    if (!this.dates.ruledOut) this.observeAsDate(value, line);
  }

  /** How the values fare in a field of this type. Undefined for one that takes any text. */
  countsAs(type: FieldType, { decimal, dateOrder }: ReadOptions): ParseCounts | undefined {
    if (type === "bool") return this.bools;
    if (type === "date") return this.dates.countsFor(dateOrder);
    return NUMERIC.includes(type) ? this.numbers.countsFor(decimal) : undefined;
  }

  private observeAsBool(value: Scalar, line: number): void {
    const isBoolText = this.inTable && typeof value === "string" && parseBool(value) !== undefined;
    this.bools.count(isBoolText || typeof value === "boolean", value, line);
  }

  private observeAsNumber(value: Scalar, line: number): void {
    let point = typeof value === "number" || typeof value === "bigint" ? value : undefined;
    let comma = point;
    if (typeof value === "string" && !isIPv4(value)) {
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
    if (typeof value === "string" && !this.inTable) this.observeQuotedNumber(value, line);
    if (typeof value === "string" && mayBeDiallingCode(value)) this.firstDiallingCode ??= { line, text: value };
    this.hasSignedAmount ||= isSignedAmount(String(value), number);
    if (number >= 36_526 && number < 51_136) this.recentSerials++;
    if (number >= -180 && number <= 180) this.smallNumbers++;
    if (number < this.min) this.min = number;
    if (number > this.max) this.max = number;
    if (typeof number === "bigint") this.hasLongInteger = true;
    else if (!Number.isInteger(number)) this.hasFraction = true;
  }

  private observeQuotedNumber(text: string, line: number): void {
    this.quotedNumbers++;
    if (!isPlainNumber(text)) this.firstFormatted ??= { line, text };
    for (const mark of DECIMAL_MARKS) if (!hasNumberForm(text, mark)) this.unreadableWith.add(mark);
  }

  private observeAsDate(value: Scalar, line: number): void {
    const text = typeof value === "string" ? value : "";
    const dayFirst = parseDate(text, "dmy");
    const isIso = dayFirst !== undefined && isIsoFormat(text);
    const monthFirst = isIso ? dayFirst : parseDate(text, "mdy");
    this.dates.count(dayFirst, monthFirst, value, line);
    if (!(dayFirst ?? monthFirst)) return;
    if (!isIso) this.firstNonIsoDate ??= { line, text };
    // A field with a format takes ISO 8601 only with no spaces.
    if (!this.inTable && (!isIso || text.includes(" "))) this.observePattern(patternOf(text));
  }

  private observePattern(pattern: string | undefined): void {
    const known = this.datePatterns;
    if (!known || (pattern && known.includes(pattern))) return;
    this.datePatterns = pattern && known.length < MAX_PATTERNS ? [...known, pattern] : undefined;
  }
}
