// Decides which fields the columns of an import get.
import type { FieldDefinition } from "../../schemas/fields.js";
import { quote } from "../failure.js";
import { NamedColumns } from "./field-types.js";
import { freeName } from "./names.js";
import { type PointPair, pointPairsAmong } from "./points.js";
import { MAX_FIELDS, type Profile } from "./profile.js";
import type { Note, ReadOptions } from "./source.js";

const MAX_NAME_LENGTH = 1024;
const RESERVED_NAMES = ["", "*", "_score"];

export interface Inferred {
  fields: FieldDefinition[];
  /** False if some values fit no field. The index must then store them without detecting fields for them. */
  complete: boolean;
}

const isInside = (name: string, outer: string): boolean => name.startsWith(`${outer}.`);

/** Why the daemon would reject a field of this name, given the other fields. */
function nameProblem(name: string, others: FieldDefinition[]): string | undefined {
  if (RESERVED_NAMES.includes(name) || name.length > MAX_NAME_LENGTH) return "no field may have that name";
  const clashes = (field: FieldDefinition): boolean =>
    (isInside(name, field.name) && field.type !== "nested") || isInside(field.name, name);
  const other = others.find(clashes);
  return other && `the dot makes its name clash with ${quote(other.name)}`;
}

class Inference implements Inferred {
  readonly fields: FieldDefinition[] = [];
  complete = true;
  private readonly columnNames: string[];

  constructor(
    private readonly profiles: Profile[],
    private readonly declared: FieldDefinition[],
    private readonly options: ReadOptions,
    private readonly note: Note,
  ) {
    this.columnNames = [...new Set(profiles.flatMap(({ columns }) => [...columns.keys()]))];
    for (const name of this.columnNames) if (!this.isCovered(name)) this.addColumn(this.columnsNamed(name));
    const numbers = this.fields.filter(({ type }) => type === "f64").map(({ name }) => name);
    for (const pair of pointPairsAmong(numbers)) this.addPoint(pair);
    if (profiles.some(({ tooManyColumns }) => tooManyColumns))
      this.leaveOut(`There are more than ${MAX_FIELDS} columns. The rest are kept, but cannot be searched.`);
  }

  private get all(): FieldDefinition[] {
    return [...this.declared, ...this.fields];
  }

  private columnsNamed(name: string): NamedColumns {
    return new NamedColumns(name, this.profiles, this.options, this.note);
  }

  /** Keys inside a json or geo field get no fields of their own. */
  private isCovered(name: string): boolean {
    return this.all.some(
      (field) => field.name === name || ((field.type === "json" || field.type === "geo") && isInside(name, field.name)),
    );
  }

  /** A name for a field that no document holds. */
  private unusedName(wanted: string): string {
    const used = [
      ...this.columnNames,
      ...this.declared.map(({ name }) => name),
      ...this.fields.map(({ name }) => name),
    ];
    return freeName(wanted, (name) => used.some((other) => other === name || isInside(other, name)));
  }

  private leaveOut(message: string): void {
    this.note(message);
    this.complete = false;
  }

  private hasRoomFor(name: string): boolean {
    const problem = this.all.length >= MAX_FIELDS ? "the index has too many fields" : nameProblem(name, this.all);
    if (problem) this.leaveOut(`${quote(name)} is kept, but cannot be searched, because ${problem}.`);
    return problem === undefined;
  }

  private addColumn(columns: NamedColumns): void {
    const { name } = columns;
    const hasScalars = columns.total(({ scalars }) => scalars) > 0;
    const hasObjects = columns.total(({ objects }) => objects) > 0;
    const hasPlaces = columns.total(({ places }) => places.size) > 0;
    if (hasScalars && (hasObjects || hasPlaces)) {
      this.leaveOut(
        `${quote(name)} holds both objects and plain values. The plain ones are kept, but cannot be searched.`,
      );
      return;
    }
    const isMap = hasObjects && this.profiles.some(({ oversizedObjects }) => oversizedObjects.has(name));
    const isGeo = !hasObjects && (columns.has("point") || columns.has("other_form") || columns.has("shape"));
    if (!(hasScalars || isMap || isGeo) || !this.hasRoomFor(name)) return;
    if (isMap) {
      this.addMap(name);
      return;
    }
    const field: FieldDefinition = isGeo ? { name, type: "geo" } : columns.scalarField();
    this.fields.push({ ...field, ...columns.leniencyFor(field.type) });
  }

  /** A json field matches only whole values, so their words go to a text field too. */
  private addMap(name: string): void {
    const words = this.unusedName(`${name}_words`);
    this.fields.push({ name, type: "json" });
    if (!this.hasRoomFor(words)) return;
    this.fields.splice(-1, 1, { name, type: "json", copy_to: [words] }, { name: words, type: "text" });
    this.note(
      `${quote(name)} has too many keys for a field each. It is one json field, with its words in ${quote(words)}.`,
    );
  }

  private addPoint({ name: wanted, coordinates }: PointPair): void {
    const axes = [coordinates.lat, coordinates.lon].map((axis) => this.columnsNamed(axis));
    const areDegrees = (axis: NamedColumns): boolean =>
      axis.total(({ smallNumbers }) => smallNumbers) >
      axis.total(({ numbers }) => numbers.countsFor(undefined).parsed) / 2;
    const name = this.unusedName(wanted);
    if (!axes.every(areDegrees) || this.all.length >= MAX_FIELDS || nameProblem(name, this.all)) return;
    // The two columns are fields of their own, so a pair that is no point loses nothing.
    this.fields.push({ name, type: "geo", coordinates, ignore_malformed: true });
    const isOffEarth = axes.some(({ all }, at) =>
      all.some(({ min, max }) => max > 90 * (at + 1) || min < -90 * (at + 1)),
    );
    if (isOffEarth)
      this.note(
        `Rows whose ${quote(coordinates.lat)} or ${quote(coordinates.lon)} is out of range have no ${quote(name)}.`,
      );
  }
}

/** Chooses a type for each column that no field in `declared` covers. */
export function inferFields(
  profiles: Profile[],
  declared: FieldDefinition[],
  options: ReadOptions,
  note: Note,
): Inferred {
  return new Inference(profiles, declared, options, note);
}
