// Chooses one field's type and options from what its columns hold.
import type { FieldDefinition, FieldType } from "../../schemas/fields.js";
import { quote } from "../failure.js";
import type { Column, Example } from "./column.js";
import { formatOf, MAX_PATTERNS, needsOrder } from "./date-patterns.js";
import { namesCode } from "./numbers-in-json.js";
import type { PlaceKind } from "./points.js";
import type { Profile } from "./profile.js";
import { type Note, type ReadOptions, type Source, where } from "./source.js";

/** Longer text is prose, which nobody sorts or groups by. */
const MAX_SORTABLE_LENGTH = 256;

export type Leniency = Pick<FieldDefinition, "coerce" | "ignore_malformed">;

/** The columns of one name, in each file that has it. */
export class NamedColumns {
  readonly all: Column[];
  private readonly parts: { source: Source; column: Column }[];

  constructor(
    readonly name: string,
    profiles: Profile[],
    private readonly options: ReadOptions,
    private readonly note: Note,
  ) {
    this.parts = profiles.flatMap(({ source, columns }) => {
      const column = columns.get(name);
      return column ? [{ source, column }] : [];
    });
    this.all = this.parts.map(({ column }) => column);
  }

  total(count: (column: Column) => number): number {
    return this.all.reduce((sum, column) => sum + count(column), 0);
  }

  has(kind: PlaceKind): boolean {
    return this.all.some(({ places }) => places.has(kind));
  }

  scalarField(): FieldDefinition {
    const { name, all } = this;
    const declared = all[0]?.declaredType;
    const type = all.every(({ declaredType }) => declaredType === declared) ? declared : undefined;
    if (type && type !== "text") return { name, type };
    const found = type ? this.dateField() : (this.boolField() ?? this.numberField() ?? this.dateField());
    if (found) return found;
    return { name, type: "text", fast: all.every(({ longest }) => longest <= MAX_SORTABLE_LENGTH) };
  }

  /** The options that a field of this type needs to take the documents as they are written. */
  leniencyFor(type: FieldType): Leniency {
    if (type === "geo") return this.leniencyForPlaces();
    const missing = this.first((column) => (column.inTable ? undefined : column.firstMissing));
    if (!missing || !this.all[0]?.countsAs(type, this.options)) return {};
    this.note(`${missing.at}: ${quote(missing.text)} in ${quote(this.name)} is kept, and counts as no value.`);
    return { ignore_malformed: true };
  }

  private leniencyForPlaces(): Leniency {
    const unfit = this.first(({ places }) => {
      const line = places.get("shape") ?? places.get("not_on_earth");
      return line === undefined ? undefined : { line, text: "" };
    });
    if (unfit)
      this.note(
        `${unfit.at}: ${quote(this.name)} is no point in degrees. Such values are kept, but only points can be searched.`,
      );
    return { ...(this.has("other_form") && { coerce: true }), ...(unfit && { ignore_malformed: true }) };
  }

  private first(exampleIn: (column: Column) => Example | undefined): { at: string; text: string } | undefined {
    for (const { source, column } of this.parts) {
      const example = exampleIn(column);
      if (example) return { at: where(source, example.line), text: example.text };
    }
    return undefined;
  }

  private isText(because: string): undefined {
    this.note(`${quote(this.name)} is text, ${because}.`);
    return undefined;
  }

  private allFit(type: FieldType, what: string): boolean {
    const parsed = this.total((column) => column.countsAs(type, this.options)?.parsed ?? 0);
    const failed = this.total((column) => column.countsAs(type, this.options)?.failed ?? 0);
    const failure = this.first((column) => column.countsAs(type, this.options)?.firstFailure);
    const mayBeHeader = this.all[0]?.inTable && /:[2-5]$/.test(failure?.at ?? "") && parsed > 2 * failed;
    const hint = mayBeHeader ? ". If that line is the header, name it with --header-line" : "";
    if (failure && parsed >= failed)
      this.isText(`not ${what}, because ${failure.at} holds ${quote(failure.text)}${hint}`);
    return parsed > 0 && failed === 0;
  }

  /** What the flag says, or else the one convention that reads more of the values in each file where one does. */
  private convention<Convention>(
    flag: Convention | undefined,
    bestIn: (column: Column) => Convention | undefined,
  ): Convention | undefined {
    const [only, ...others] = new Set(this.all.flatMap((column) => bestIn(column) ?? []));
    return flag ?? (others.length === 0 ? only : undefined);
  }

  private boolField(): FieldDefinition | undefined {
    return this.allFit("bool", "true or false") ? { name: this.name, type: "bool" } : undefined;
  }

  private numberField(): FieldDefinition | undefined {
    const { name, all, options } = this;
    const isQuoted = ({ quotedNumbers }: Column): boolean => quotedNumbers > 0;
    if (!this.allFit("f64", "numbers")) return undefined;
    if (namesCode(name) && all.every(isQuoted))
      return this.isText("because it has a code's name, and its digits are in quotes. --schema can make it f64");
    const code = this.first(({ firstDiallingCode }) => firstDiallingCode);
    if (code && !all.some(({ hasSignedAmount }) => hasSignedAmount))
      return this.isText(`because ${quote(code.text)} at ${code.at} looks like a code. --schema can make it f64`);
    if (
      all.every(
        ({ inTable, recentSerials, numbers }) => inTable && recentSerials === numbers.countsFor(undefined).parsed,
      )
    )
      this.note(
        `${quote(name)} holds numbers that could be a spreadsheet's dates. If they are, format them as dates and save again.`,
      );
    const type = this.numberType();
    if (!type) return this.isText("because no number type would keep all of its digits");
    const formatted = this.first(({ firstFormatted }) => firstFormatted);
    if (!formatted && !(options.decimal === "comma" && all.some(isQuoted))) return { name, type };
    const isAmbiguous = all.some(({ numbers }) => numbers.ambiguous);
    const decimal =
      this.convention(options.decimal, ({ numbers }) => numbers.best) ?? (isAmbiguous ? undefined : "point");
    if (decimal && type === "f64" && !all.some(({ unreadableWith }) => unreadableWith.has(decimal)))
      return { name, type, decimal };
    return options.decimal
      ? { name, type }
      : this.isText(`as written. To make numbers of ${quote(formatted?.text)} and the rest, pass --decimal`);
  }

  /** As the daemon's own detection does, this prefers f64, so that a later 10.5 still fits. */
  private numberType(): FieldType | undefined {
    const { all } = this;
    if (!all.some(({ hasLongInteger }) => hasLongInteger)) return "f64";
    const areIntegersIn = (least: bigint, limit: bigint): boolean =>
      all.every(({ hasFraction, min, max }) => !hasFraction && min >= least && max < limit);
    if (areIntegersIn(-(2n ** 63n), 2n ** 63n)) return "i64";
    return areIntegersIn(0n, 2n ** 64n) ? "u64" : undefined;
  }

  private dateField(): FieldDefinition | undefined {
    const { name, all, options } = this;
    if (!this.allFit("date", "dates")) return undefined;
    const nonIso = this.first(({ inTable, firstNonIsoDate }) => (inTable ? undefined : firstNonIsoDate));
    if (!nonIso || options.dateOrder) return { name, type: "date" };
    const patterns = [...new Set(all.flatMap(({ datePatterns }) => datePatterns ?? []))];
    const order = patterns.some(needsOrder) ? this.convention(undefined, ({ dates }) => dates.best) : "dmy";
    if (order && patterns.length <= MAX_PATTERNS && all.every(({ datePatterns }) => datePatterns))
      return { name, type: "date", format: formatOf(patterns, order) };
    return this.isText(`as written. To make dates of ${quote(nonIso.text)} and the rest, pass --date-order`);
  }
}
