import type { Field, FieldType, Schema } from "../../schemas/fields.js";
import { type Analyzer, analyzerNamed, isBuiltIn } from "../engines/analysis/plan.js";
import { type FieldSlots, nestedAround, slotsByField } from "../engines/layout.js";

export interface FieldEntry extends Field {
  position: number;
  slots: FieldSlots;
  /** Set unless one built-in tokenizer splits both the field's texts and its queries. */
  searchAnalyzer: Analyzer | undefined;
  /** What its `normalizer` names. */
  normalizing: Analyzer | undefined;
  /** The innermost nested field that holds it. */
  level?: FieldEntry;
}

/** A field as a request names it. */
export interface FieldRef {
  name: string;
  type: FieldType;
  entry: FieldEntry;
  /** The dotted path inside a `json` field. */
  inside?: string;
}

/** A vector field that the daemon fills from a document's text. */
export type EmbeddedField = FieldEntry & Required<Pick<Field, "embed">>;

/** Each name that stands before a dot in `name`: "a" and "a.b" for "a.b.c". */
export function* ancestorsOf(name: string): Generator<string> {
  for (let dot = name.indexOf("."); dot !== -1; dot = name.indexOf(".", dot + 1)) yield name.slice(0, dot);
}

function searchAnalyzerOf(field: Field, { analyzers }: Schema): Analyzer | undefined {
  const { tokenizer = "default", search_tokenizer = tokenizer } = field;
  return search_tokenizer === tokenizer && isBuiltIn(tokenizer)
    ? undefined
    : analyzerNamed(search_tokenizer, analyzers);
}

/** A schema, arranged for look-ups. */
export class FieldMap {
  private static readonly cache = new WeakMap<Schema, FieldMap>();

  readonly byName = new Map<string, FieldEntry>();
  /** The names of the objects that contain dotted fields: "author" for "author.name". */
  readonly branches = new Set<string>();
  readonly searchedByDefault: FieldEntry[];
  readonly searchedByBox: FieldEntry[];
  /** The fields that a reply leaves out unless it is asked for them. */
  readonly hidden: string[];
  readonly embedded: EmbeddedField[];
  readonly hasNestedFields: boolean;
  private readonly jsonFields: FieldEntry[];

  static of(schema: Schema): FieldMap {
    const map = FieldMap.cache.get(schema) ?? new FieldMap(schema);
    FieldMap.cache.set(schema, map);
    return map;
  }

  private constructor(readonly schema: Schema) {
    const slots = slotsByField(schema);
    const entries = schema.fields.map(
      (field, position): FieldEntry => ({
        ...field,
        position,
        slots: slots[position] as FieldSlots,
        searchAnalyzer: searchAnalyzerOf(field, schema),
        normalizing: field.normalizer === undefined ? undefined : analyzerNamed(field.normalizer, schema.analyzers),
      }),
    );
    const nestedFields = entries.filter(({ type }) => type === "nested");
    for (const entry of entries) {
      entry.level = nestedAround(entry.name, nestedFields);
      this.byName.set(entry.name, entry);
      for (const branch of ancestorsOf(entry.name)) this.branches.add(branch);
    }
    this.searchedByDefault = entries.filter(({ type, indexed }) => type === "text" && indexed);
    this.searchedByBox = entries.filter(({ slots }) => slots.box);
    this.hidden = entries
      .filter(({ type, stored, source }) => (!stored && !source) || type === "vector")
      .map(({ name }) => name);
    this.embedded = entries.filter((entry): entry is EmbeddedField => entry.embed !== undefined);
    this.hasNestedFields = nestedFields.length > 0;
    this.jsonFields = entries.filter(({ type }) => type === "json");
  }

  find(name: string): FieldRef | undefined {
    const entry = this.byName.get(name);
    if (entry) return { name, type: entry.type, entry };
    const json = this.insideJson(name);
    return json && { name, type: "json", entry: json.entry, inside: json.path };
  }

  /** The names under which a document holds a field's values: its own or its source's, and those that copy to it. */
  sourcesOf({ name, entry }: FieldRef): string[] {
    const own = entry.source ?? name;
    return [own, ...this.schema.fields.filter(({ copy_to }) => copy_to?.includes(own)).map((field) => field.name)];
  }

  /** The `json` field that a dotted name reaches into, and the path inside it. */
  insideJson(name: string): { entry: FieldEntry; path: string } | undefined {
    const entry = this.jsonFields.find((json) => name.startsWith(`${json.name}.`));
    return entry && { entry, path: name.slice(entry.name.length + 1) };
  }
}
