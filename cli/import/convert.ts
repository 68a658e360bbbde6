import type { FieldDefinition } from "../../schemas/fields.js";
import { isObject, type Json, type JsonObject, parseJson } from "../../schemas/json.js";
import { Failure, quote } from "../failure.js";
import { type Column, type ConventionCounts, meansMissing, NUMERIC, parseBool } from "./column.js";
import { hasPatterns, takesIso } from "./date-patterns.js";
import { parseDate } from "./dates.js";
import { parseNumber } from "./numbers.js";
import type { Profile } from "./profile.js";
import { type DateOrder, type DecimalMark, type Note, type ReadOptions, where } from "./source.js";

/**
 * Returns undefined for text that it cannot parse. Such text is sent unchanged, so that the daemon reports the error.
 */
type Parse = (text: string) => Json | undefined;
type Step = (values: JsonObject) => void;

const YES_OR_NO = new Map(
  Object.entries({ yes: true, y: true, t: true, 1: true, no: false, n: false, f: false, 0: false }),
);

function parseStructure(text: string): Json | undefined {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** Applies `parse` to the strings at the dotted path `name`. `path` is where `value` lies in the document. */
function parseAtPath(value: Json, path: string, name: string, parse: Parse): Json {
  if (Array.isArray(value)) return value.map((item) => parseAtPath(item, path, name, parse));
  if (path === name) return typeof value === "string" ? (parse(value) ?? value) : value;
  if (isObject(value) && name.startsWith(path && `${path}.`)) {
    for (const key in value) value[key] = parseAtPath(value[key] as Json, path ? `${path}.${key}` : key, name, parse);
  }
  return value;
}

/** Turns one file's rows into documents. The constructor throws if a decimal mark or a date order is ambiguous. */
export class Converter {
  private readonly steps: Step[] = [];

  constructor(
    private readonly profile: Profile,
    fields: FieldDefinition[],
    private readonly options: ReadOptions,
    private readonly note: Note,
  ) {
    for (const field of fields) {
      const column = profile.columns.get(field.name);
      if (!column) continue;
      if (field.ignore_malformed) this.noteUnindexed(field, column);
      const step = column.inTable ? this.cellStep(field, column) : this.jsonStep(field, column);
      if (step) this.steps.push(step);
    }
  }

  get changesNothing(): boolean {
    return this.steps.length === 0;
  }

  /** Changes `values` in place. */
  convert(values: JsonObject): JsonObject {
    for (const step of this.steps) step(values);
    return values;
  }

  private noteUnindexed({ name, type }: FieldDefinition, column: Column): void {
    const unfit = column.countsAs(type, this.options)?.firstFailure;
    if (!unfit) return;
    const subject = `${this.at(unfit.line)}: ${quote(unfit.text)} in ${quote(name)}`;
    this.note(`${subject} is no ${type}. Such values are kept, but cannot be searched.`);
  }

  /** JSON is rewritten only where its field could not take it as it is. */
  private jsonStep(field: FieldDefinition, column: Column): Step | undefined {
    const fits = field.type === "date" ? this.takesDates(field, column) : this.takesNumbers(field, column);
    const parse = fits ? undefined : this.parserFor(field, column);
    return parse && ((values) => parseAtPath(values, "", field.name, parse));
  }

  private takesDates({ format }: FieldDefinition, { firstNonIsoDate, datePatterns, dates }: Column): boolean {
    if (format === undefined) return firstNonIsoDate === undefined;
    const settled = this.options.dateOrder ?? dates.best;
    const orders: DateOrder[] = settled ? [settled] : ["dmy", "mdy"];
    return datePatterns !== undefined && orders.some((order) => hasPatterns(format, datePatterns, order));
  }

  private takesNumbers({ type, decimal }: FieldDefinition, column: Column): boolean {
    if (!NUMERIC.includes(type) || column.quotedNumbers === 0) return true;
    const settled = this.options.decimal ?? column.numbers.best;
    if (decimal === undefined) return column.firstFormatted === undefined && settled !== "comma";
    return (settled ?? decimal) === decimal && !column.unreadableWith.has(decimal);
  }

  private cellStep(field: FieldDefinition, column: Column): Step {
    const { name, type } = field;
    const parse = this.parserFor(field, column);
    if (!parse) {
      return (values) => {
        if (values[name] !== undefined) values[name] = String(values[name]);
      };
    }
    const { firstMissing } = column;
    if (firstMissing)
      this.note(
        `${this.at(firstMissing.line)}: ${quote(firstMissing.text)} in ${quote(name)} counts as an empty cell.`,
      );
    return (values) => {
      const cell = values[name];
      // Excel stores a date as a count of days, which the daemon would take for milliseconds. As text, it is rejected.
      if (type === "date" && typeof cell === "number") values[name] = String(cell);
      if (typeof cell !== "string") return;
      if (firstMissing && meansMissing(cell)) delete values[name];
      else values[name] = parse(cell) ?? cell;
    };
  }

  private parserFor({ name, type, format }: FieldDefinition, column: Column): Parse | undefined {
    if (NUMERIC.includes(type)) {
      const mark = this.decimalMark(name, column);
      if (column.unit) this.note(`${quote(name)} holds numbers, so its ${quote(column.unit)} is left off.`);
      return (text) => parseNumber(text, mark);
    }
    if (type === "date") {
      if (!takesIso(format)) return (text) => text;
      const order = this.dateOrder(name, column);
      return (text) => parseDate(text, order);
    }
    if (type === "bool") return (text) => parseBool(text) ?? YES_OR_NO.get(text.toLowerCase());
    return type === "json" || type === "geo" || type === "vector" ? parseStructure : undefined;
  }

  private decimalMark(name: string, { numbers }: Column): DecimalMark {
    const settled = this.options.decimal ?? numbers.best ?? this.conventionOfOtherColumns((other) => other.numbers);
    if (settled || !numbers.ambiguous) return settled ?? "point";

    const { line, text } = numbers.ambiguous;
    const point = parseNumber(text, "point");
    const comma = parseNumber(text, "comma");
    const subject = `${this.at(line)}: ${quote(text)} in ${quote(name)}`;
    // Comma-separated files usually have decimal points, and semicolon-separated ones decimal commas.
    const { separator } = this.profile.source;
    if (separator === ";" || (separator !== "," && text.includes(","))) {
      throw new Failure(`${subject} may be ${point} or ${comma}. Pass --decimal point or --decimal comma.`);
    }
    if (separator !== "," || text.includes(","))
      this.note(`${subject} was read as ${point}. For ${comma}, pass --decimal comma.`);
    return "point";
  }

  private dateOrder(name: string, { dates }: Column): DateOrder {
    const settled = this.options.dateOrder ?? dates.best ?? this.conventionOfOtherColumns((other) => other.dates);
    if (settled || !dates.ambiguous) return settled ?? "dmy";
    const { line, text } = dates.ambiguous;
    throw new Failure(
      `${this.at(line)}: ${quote(text)} in ${quote(name)} may be ${parseDate(text, "dmy")} or ${parseDate(text, "mdy")}. ` +
        "Pass --date-order dmy if the day comes first, or --date-order mdy if the month does.",
    );
  }

  private conventionOfOtherColumns<Convention extends string>(
    candidatesOf: (column: Column) => ConventionCounts<Convention>,
  ): Convention | undefined {
    const all = [...this.profile.columns.values()].map(candidatesOf);
    const conventions = new Set(
      all.filter((candidates) => candidates.best && candidates.countsFor(undefined).allParsed).map(({ best }) => best),
    );
    return conventions.size === 1 ? [...conventions][0] : undefined;
  }

  private at(line: number): string {
    return where(this.profile.source, line);
  }
}
