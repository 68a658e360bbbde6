// An index as Elasticsearch's API sees it, whichever API made it.

import type { FieldType, Schema } from "../../../../schemas/fields.js";
import type { JsonObject } from "../../../../schemas/json.js";
import { stringifyJson } from "../../../../schemas/json.js";
import { isPattern, matches } from "../../../common/name-patterns.js";
import type { FieldRef } from "../../../documents/field-map.js";
import { ancestorsOf, FieldMap } from "../../../documents/field-map.js";
import { entryOf } from "../options.js";
import { Analysis } from "../settings/analysis.js";
import type { FlatSettings } from "../settings/flat.js";
import { IndexSettings } from "../settings/index-settings.js";
import { definitionOf } from "./field-types.js";
import type { FlatMapping, Property } from "./tree.js";
import { lacksDims } from "./tree.js";

/** What a schema's `meta.elasticsearch` holds. Each field keeps its own definition. */
export interface StoredMapping {
  settings: FlatSettings;
  root: JsonObject;
  /** The properties that are no fields of the core: objects, aliases, vectors without dims, and what is disabled. */
  others: Record<string, Property>;
  closed?: boolean;
}

export interface MappedField {
  /** What it was asked for as. */
  name: string;
  ref: FieldRef;
  /** That of the core's field, except that the whole value of a fast text field is a `str`. */
  type: FieldType;
  definition: JsonObject;
}

export class Mapping {
  private static readonly cache = new WeakMap<Schema, Mapping>();

  readonly fields: FieldMap;
  readonly stored: StoredMapping;
  readonly settings: IndexSettings;
  readonly vectorsWithoutDims: string[];
  private built: { flat?: FlatMapping; analysis?: Analysis; signature?: string; all?: MappedField[] } = {};

  static of(schema: Schema): Mapping {
    const mapping = Mapping.cache.get(schema) ?? new Mapping(schema);
    Mapping.cache.set(schema, mapping);
    return mapping;
  }

  private constructor(readonly schema: Schema) {
    const root: JsonObject = schema.dynamic === true ? {} : { dynamic: schema.dynamic };
    this.fields = FieldMap.of(schema);
    this.stored = { settings: {}, root, others: {}, ...(schema.meta?.elasticsearch as Partial<StoredMapping>) };
    this.vectorsWithoutDims = Object.entries(this.stored.others)
      .filter(([name, property]) => lacksDims(property) && !this.fields.byName.has(name))
      .map(([name]) => name);
    this.settings = new IndexSettings({
      "index.number_of_shards": "1",
      "index.number_of_replicas": "1",
      ...this.stored.settings,
    });
  }

  get isClosed(): boolean {
    return this.stored.closed === true;
  }

  get analysis(): Analysis {
    this.built.analysis ??= new Analysis(this.stored.settings);
    return this.built.analysis;
  }

  /** Indexes with one signature read a query alike. */
  get signature(): string {
    const { schema, stored, settings } = this;
    const defaults = [settings.get("query.default_field"), settings.get("query_string.lenient")];
    this.built.signature ??= stringifyJson([schema.fields, schema.analyzers, stored.others, defaults]);
    return this.built.signature;
  }

  get flat(): FlatMapping {
    this.built.flat ??= { root: this.stored.root, properties: this.readProperties() };
    return this.built.flat;
  }

  /** It follows an alias. */
  field(name: string): MappedField | undefined {
    const { path = name } = entryOf(this.stored.others, name)?.definition ?? {};
    const ref = this.fields.find(String(path));
    if (ref) return { name, ref, type: ref.type, definition: definitionOf(ref.entry) };
    const text = name.endsWith(".keyword") ? this.fields.find(name.slice(0, -".keyword".length)) : undefined;
    return text?.entry.slots.whole && { name, ref: text, type: "str", definition: { type: "keyword" } };
  }

  /** A pattern gives every field that it matches, and a plain name at most one. */
  matching(pattern: string): MappedField[] {
    if (!isPattern(pattern)) return [this.field(pattern)].filter((field) => field !== undefined);
    this.built.all ??= [...this.flat.properties.keys()].flatMap((name) => this.field(name) ?? []);
    return this.built.all.filter(({ name }) => matches(pattern, name));
  }

  private readProperties(): Map<string, Property> {
    const properties = new Map(Object.entries(this.stored.others));
    for (const field of this.fields.byName.values()) {
      const { name, source, slots } = field;
      for (const outer of source ? [] : ancestorsOf(name))
        if (!properties.has(outer)) properties.set(outer, { definition: {} });
      properties.set(name, { definition: definitionOf(field), source });
      if (slots.whole && !this.fields.byName.has(`${name}.keyword`)) {
        properties.set(`${name}.keyword`, { definition: { type: "keyword" }, source: name });
      }
    }
    return properties;
  }
}
