import type { FieldDefinition, FieldType } from "../../schemas/fields.js";
import { isObject, type Json, type JsonObject, parseJson } from "../../schemas/json.js";
import { Failure, quote } from "../failure.js";
import { type Column, type ConventionCounts, meansMissing, parseBool } from "./column.js";
import { parseDate } from "./dates.js";
import { parseNumber } from "./numbers.js";
import type { Profile } from "./profile.js";
import type { DateOrder, DecimalMark, Note, ReadOptions } from "./source.js";

/**
 * Returns undefined for text that it cannot parse. Such text is sent unchanged, so that the daemon reports the error.
 */
type Parse = (text: string) => Json | undefined;

const NUMERIC: FieldType[] = ["f64", "i64", "u64"];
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
  private readonly steps: ((values: JsonObject) => void)[] = [];

  constructor(
    private readonly profile: Profile,
    fields: FieldDefinition[],
    private readonly options: ReadOptions,
    private readonly note: Note,
  ) {
    for (const { name, type } of fields) {
      const column = profile.columns.get(name);
      if (column?.inTable) this.steps.push(this.cellStep(name, type, column));
      else if (column?.firstNonIsoDate && type === "date") {
        const order = this.dateOrder(name, column);
        this.steps.push((values) => parseAtPath(values, "", name, (text) => parseDate(text, order)));
      }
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

  private cellStep(name: string, type: FieldType, column: Column): (values: JsonObject) => void {
    const parse = this.parserFor(name, type, column);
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

  private parserFor(name: string, type: FieldType, column: Column): Parse | undefined {
    if (NUMERIC.includes(type)) {
      const mark = this.decimalMark(name, column);
      if (column.unit) this.note(`${quote(name)} holds numbers, so its ${quote(column.unit)} is left off.`);
      return (text) => parseNumber(text, mark);
    }
    if (type === "date") {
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
    return `${this.profile.source.name}:${line}`;
  }
}
