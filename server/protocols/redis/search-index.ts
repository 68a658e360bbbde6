// An index as Redis's clients see it. What its schema cannot say is in `meta.redis`, of the schema and of each field.
import { z } from "zod";
import { NAME_PATTERN } from "../../../schemas/common.js";
import type { Field, Schema, SchemaDefinition } from "../../../schemas/fields.js";
import { offerNames, quote } from "../../common/messages.js";
import { failsWith, indexNotFound, RedisError } from "./errors.js";
import type { RedisSession } from "./session.js";

const IndexOptions = z.object({
  name: z.string(),
  /** Of the keys whose hashes it holds. */
  prefixes: z.array(z.string()).default([]),
  /** Whether a point is "lon,lat", as in RediSearch, and not "lat,lon", as in HeroDB. */
  lon_first: z.boolean().default(false),
  tokenizer: z.string().optional(),
});
export type IndexOptions = z.input<typeof IndexOptions>;

const FieldOptions = z.object({
  alias: z.string().optional(),
  weight: z.number().default(1),
  separator: z.string().default(","),
});
export type FieldOptions = z.input<typeof FieldOptions>;

export type Attribute = Field & z.infer<typeof FieldOptions>;

/** Multiplies a document's score. An index gains this field with the first document that has a score of its own. */
export const SCORE_FIELD = "__score";

/** A tag is matched in any case, by a multi-field of this name, and grouped as it was written. */
export const foldedNameOf = (tagField: string): string => `${tagField}.folded`;

/** Redis takes any name, and "idx:books" is usual. That becomes "idx.books". */
function dbNamed(name: string): string {
  if (NAME_PATTERN.test(name)) return name;
  const escaped = name
    .replaceAll(":", ".")
    .replace(/[^\w.-]/gu, (character) => `_${Buffer.from(character).toString("hex")}`);
  const db = /^[A-Za-z0-9]/.test(escaped) ? escaped : `x${escaped}`;
  if (name !== "" && NAME_PATTERN.test(db)) return db;
  throw new RedisError(`the name ${quote(name)} is ${name ? "too long" : "empty"}`);
}

const attributesBySchema = new WeakMap<Schema, Map<string, Attribute>>();

function attributesOf(schema: Schema): Map<string, Attribute> {
  const known = attributesBySchema.get(schema);
  if (known) return known;
  const nested = schema.fields.filter(({ type }) => type === "nested");
  const attributes = new Map(
    schema.fields
      .filter(({ name }) => !nested.some((outer) => `${name}.`.startsWith(`${outer.name}.`)))
      .map((field) => [
        field.name,
        { ...field, ...(FieldOptions.safeParse(field.meta?.redis).data ?? FieldOptions.parse({})) },
      ]),
  );
  attributesBySchema.set(schema, attributes);
  return attributes;
}

export class SearchIndex {
  /** Absent for an index that was made through another protocol. */
  readonly options: z.infer<typeof IndexOptions> | undefined;

  constructor(
    readonly db: string,
    readonly schema: Schema,
  ) {
    this.options = schema.meta?.redis === undefined ? undefined : IndexOptions.safeParse(schema.meta.redis).data;
  }

  static async create(session: RedisSession, name: string, schema: SchemaDefinition): Promise<void> {
    const db = dbNamed(name);
    await session.invoke("db.create", { name: db, schema }).catch(async (error) => {
      if (!failsWith(error, "DATABASE_EXISTS")) throw error;
      const other = (await SearchIndex.all(session)).find((index) => index.db === db && index.name !== name);
      throw other
        ? new RedisError(`${quote(name)} and the index ${quote(other.name)} would both be ${quote(db)}`)
        : error;
    });
  }

  /** `name` may be an alias. */
  static async find(session: RedisSession, name: string): Promise<SearchIndex> {
    const db = dbNamed(name);
    const { indexes } = await session.invoke("db.describe", { db }).catch((error) => {
      throw failsWith(error, "DATABASE_NOT_FOUND") ? indexNotFound(name) : error;
    });
    const index = indexes[0] && new SearchIndex(db, indexes[0].schema);
    if (!index || name !== index.name) throw indexNotFound(name);
    return index;
  }

  /** Those that the session's key allows. */
  static async all(session: RedisSession): Promise<SearchIndex[]> {
    const { indexes } = await session.invoke("db.describe", { db: "*" });
    return indexes.map(({ name, schema }) => new SearchIndex(name, schema));
  }

  /** A restored copy has the options of its origin, but neither its name nor its keys. */
  private get isOrigin(): boolean {
    return this.options !== undefined && dbNamed(this.options.name) === this.db;
  }

  get name(): string {
    return this.isOrigin ? (this.options?.name as string) : this.db;
  }

  get prefixes(): string[] {
    return this.isOrigin ? (this.options?.prefixes as string[]) : [];
  }

  get isLonFirst(): boolean {
    return this.options?.lon_first ?? false;
  }

  /** The fields that a user declared. */
  get attributes(): Attribute[] {
    return [...attributesOf(this.schema).values()].filter(
      ({ name, source }) => source === undefined && name !== SCORE_FIELD,
    );
  }

  holdsKey(key: string): boolean {
    return this.prefixes.some((prefix) => key.startsWith(prefix));
  }

  /** By its name in a hash. */
  fieldNamed(name: string): Attribute | undefined {
    return attributesOf(this.schema).get(name);
  }

  /** By its name in a command, which may be an alias, and may start with "@". */
  findAttribute(given: string): Attribute | undefined {
    const name = given.replace(/^@/, "");
    return this.attributes.find(({ alias }) => alias === name) ?? this.fieldNamed(name);
  }

  attribute(given: string): Attribute {
    const found = this.findAttribute(given);
    if (found) return found;
    const name = given.replace(/^@/, "");
    const names = this.attributes.map((each) => each.alias ?? each.name);
    throw new RedisError(`field not found: ${quote(name)}.${offerNames(name, names)}`);
  }
}
