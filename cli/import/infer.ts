import type { FieldDefinition, FieldType } from "../../schemas/fields.js";
import { quote } from "../failure.js";
import type { Column, ParseCounts } from "./column.js";
import { MAX_FIELDS, type Profile } from "./profile.js";
import type { Note, ReadOptions } from "./source.js";

/** Longer text is prose, which nobody sorts or groups by. */
const MAX_SORTABLE_LENGTH = 256;
const MAX_NAME_LENGTH = 1024;
const RESERVED_NAMES = ["", "*", "_score"];

/** A field's column in one of the files. */
interface FileColumn {
  file: string;
  column: Column;
}

export interface Inferred {
  fields: FieldDefinition[];
  /** False if some values fit no field. The index must then store them without detecting fields for them. */
  complete: boolean;
}

/** As the daemon's own detection does, this prefers f64, so that a later 10.5 still fits. */
function numberType(columns: Column[]): FieldType | undefined {
  if (!columns.some(({ hasLongInteger }) => hasLongInteger)) return "f64";
  if (columns.some(({ hasFraction }) => hasFraction)) return undefined;
  if (columns.every(({ min, max }) => min >= -(2n ** 63n) && max < 2n ** 63n)) return "i64";
  return columns.every(({ min, max }) => min >= 0 && max < 2n ** 64n) ? "u64" : undefined;
}

function scalarField(name: string, parts: FileColumn[], options: ReadOptions, note: Note): FieldDefinition {
  const columns = parts.map(({ column }) => column);
  const allAre = (what: string, countsOf: (column: Column) => ParseCounts): boolean => {
    const allCounts = columns.map(countsOf);
    const parsed = allCounts.reduce((sum, counts) => sum + counts.parsed, 0);
    const failed = allCounts.reduce((sum, counts) => sum + counts.failed, 0);
    const at = allCounts.findIndex(({ firstFailure }) => firstFailure);
    const failure = allCounts[at]?.firstFailure;
    if (failure && parsed >= failed) {
      note(
        `${quote(name)} is text, not ${what}, because ${parts[at]?.file}:${failure.line} holds ${quote(failure.text)}.`,
      );
    }
    return parsed > 0 && failed === 0;
  };

  if (allAre("true or false", ({ bools }) => bools)) return { name, type: "bool" };
  if (allAre("numbers", ({ numbers }) => numbers.countsFor(options.decimal))) {
    const type = numberType(columns);
    if (type) return { name, type };
    note(`${quote(name)} is text, because no number type would keep all of its digits.`);
  }
  if (allAre("dates", ({ dates }) => dates.countsFor(options.dateOrder))) {
    const nonIso = columns.find(({ inTable, firstNonIsoDate }) => !inTable && firstNonIsoDate)?.firstNonIsoDate;
    if (!nonIso || options.dateOrder) return { name, type: "date" };
    note(
      `${quote(name)} is text, because JSON is kept as written. To make dates of ${quote(nonIso.text)} and the rest, pass --date-order.`,
    );
  }
  if (columns.every(({ quotedNumbers, scalars }) => quotedNumbers === scalars)) {
    note(`${quote(name)} is text, because its numbers are in quotes. To add them up, make it f64 with --schema.`);
  }
  return { name, type: "text", fast: columns.every(({ longest }) => longest <= MAX_SORTABLE_LENGTH) };
}

/** Why the daemon would reject a field of this name, given the other fields. */
function nameProblem(name: string, others: FieldDefinition[]): string | undefined {
  if (RESERVED_NAMES.includes(name) || name.length > MAX_NAME_LENGTH) return "no field may have that name";
  const other = others.find((field) => name.startsWith(`${field.name}.`) || field.name.startsWith(`${name}.`));
  return other && `the dot makes its name clash with ${quote(other.name)}`;
}

/** Chooses a type for each column that no field in `declared` covers. */
export function inferFields(
  profiles: Profile[],
  declared: FieldDefinition[],
  options: ReadOptions,
  note: Note,
): Inferred {
  const inferred: Inferred = { fields: [], complete: !profiles.some(({ tooManyColumns }) => tooManyColumns) };
  const taken = new Set(declared.map(({ name }) => name));
  // Keys inside a json or geo field get no fields of their own.
  const objectPrefixes = declared.filter(({ type }) => type === "json" || type === "geo").map(({ name }) => `${name}.`);

  for (const name of new Set(profiles.flatMap(({ columns }) => [...columns.keys()]))) {
    if (taken.has(name) || objectPrefixes.some((prefix) => name.startsWith(prefix))) continue;
    const parts = profiles.flatMap(({ source, columns }) => {
      const column = columns.get(name);
      return column ? [{ file: source.name, column }] : [];
    });
    const has = (kind: "scalars" | "points" | "objects"): boolean => parts.some(({ column }) => column[kind] > 0);

    if (has("scalars") && (has("objects") || has("points"))) {
      note(`${quote(name)} holds both objects and plain values. The plain ones are kept, but cannot be searched.`);
      inferred.complete = false;
      continue;
    }
    const isObjectField =
      profiles.some(({ oversizedObjects }) => oversizedObjects.has(name)) || (has("points") && !has("objects"));
    if (!has("scalars") && !isObjectField) continue;

    const others = [...declared, ...inferred.fields];
    const problem = nameProblem(name, others);
    if (problem) note(`${quote(name)} is kept, but cannot be searched, because ${problem}.`);
    if (problem || others.length >= MAX_FIELDS) inferred.complete = false;
    else if (has("scalars")) inferred.fields.push(scalarField(name, parts, options, note));
    else {
      inferred.fields.push({ name, type: has("objects") ? "json" : "geo" });
      objectPrefixes.push(`${name}.`);
    }
  }
  if (profiles.some(({ tooManyColumns }) => tooManyColumns)) {
    note(`There are more than ${MAX_FIELDS} columns. The rest are kept, but cannot be searched.`);
  }
  return inferred;
}
