import { quote } from "../../failure.js";
import { freeName } from "../names.js";
import type { Note } from "../source.js";
import type { Sequence } from "./records.js";

/** The part of pandas's metadata that matters here. */
interface PandasMetadata {
  index_columns?: (string | { name?: unknown; start: number; step: number })[];
  columns?: { field_name?: string; numpy_type?: string }[];
}

const UNNAMED_INDEX = /^__index_level_(\d+)__$/;

function parsePandas(metadata: string | undefined): PandasMetadata {
  try {
    return JSON.parse(metadata ?? "{}") ?? {};
  } catch {
    // The columns can be read without it.
    return {};
  }
}

/** Gives each column a name of its own. An unnamed index of pandas is called what its `reset_index` would call it. */
function nameColumns(file: string, stored: string[], note: Note): string[] {
  const levels = stored.filter((name) => UNNAMED_INDEX.test(name)).length;
  const taken = new Set(stored);
  return stored.map((name, at) => {
    if (name !== "" && !UNNAMED_INDEX.test(name) && stored.indexOf(name) === at) return name;
    const wanted = name.replace(UNNAMED_INDEX, levels === 1 ? "index" : "level_$1") || `column_${at + 1}`;
    const free = freeName(wanted, (other) => taken.has(other));
    taken.add(free);
    note(`The column ${quote(name)} of ${file} is called ${quote(free)}.`);
    return free;
  });
}

/** The columns' names in documents, and the index that pandas keeps only in `metadata` if it is evenly spaced. */
export function planColumns(
  file: string,
  stored: string[],
  metadata: string | undefined,
  note: Note,
): { names: string[]; sequence: Sequence | undefined } {
  const names = nameColumns(file, stored, note);
  const { index_columns: [index] = [], columns = [] } = parsePandas(metadata);
  for (const { field_name: name, numpy_type: type } of columns) {
    if (!type?.startsWith("period")) continue;
    note(
      `${quote(name)} holds pandas periods, which are stored as counts from 1970. For dates, save it after to_timestamp().`,
    );
  }
  if (typeof index !== "object" || typeof index?.name !== "string" || names.includes(index.name))
    return { names, sequence: undefined };
  return { names, sequence: { name: index.name, start: index.start, step: index.step } };
}
