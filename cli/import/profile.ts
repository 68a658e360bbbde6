import { isObject, type Json } from "../../schemas/json.js";
import { Column } from "./column.js";
import { isGeometry, placeKindOf } from "./points.js";
import type { GoodRow, Source } from "./source.js";

/** An object with more distinct keys than this is probably a map, and is indexed as one json field. */
const MAX_NESTED_FIELDS = 100;
export const MAX_FIELDS = 1000;

/** Statistics on a file's columns, gathered in the import's first pass. Nested keys are named with dots. */
export class Profile {
  readonly columns = new Map<string, Column>();
  /** The top-level keys that have too many nested keys to give each a field. */
  readonly oversizedObjects = new Set<string>();
  tooManyColumns = false;
  private readonly nestedCounts = new Map<string, number>();

  constructor(readonly source: Source) {
    for (const name of source.columns ?? []) this.addColumn(name, name);
  }

  observe({ values, line }: GoodRow): void {
    for (const key in values) this.observeValue(key, key, values[key] as Json, line);
  }

  private observeValue(name: string, top: string, value: Json, line: number): void {
    if (value === null) return;
    if (Array.isArray(value)) {
      for (const item of value) this.observeValue(name, top, item, line);
      return;
    }
    const column = this.columns.get(name) ?? this.addColumn(name, top);
    if (!column) return;
    if (!isObject(value)) {
      column.observe(value, line);
      return;
    }
    const place = placeKindOf(value);
    if (place === undefined) column.objects++;
    else if (!column.places.has(place)) column.places.set(place, line);
    if (place !== undefined && isGeometry(value)) return;
    for (const key in value) this.observeValue(`${name}.${key}`, top, value[key] as Json, line);
  }

  private addColumn(name: string, top: string): Column | undefined {
    if (name !== top) {
      const nested = (this.nestedCounts.get(top) ?? 0) + 1;
      this.nestedCounts.set(top, nested);
      if (nested > MAX_NESTED_FIELDS) {
        this.oversizedObjects.add(top);
        return undefined;
      }
    }
    this.tooManyColumns ||= this.columns.size === MAX_FIELDS;
    if (this.tooManyColumns) return undefined;
    const { columns, hasCells = columns !== undefined, types } = this.source;
    const column = new Column(hasCells, types?.get(name));
    this.columns.set(name, column);
    return column;
  }
}
