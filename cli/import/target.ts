import { type Client, isSockdexError } from "../../client/index.js";
import type { FieldChange, FieldDefinition, Schema, SchemaDefinition } from "../../schemas/fields.js";
import { EXIT, Failure, quote } from "../failure.js";
import { type Leniency, NamedColumns } from "./field-types.js";
import { inferFields } from "./infer.js";
import type { Profile } from "./profile.js";
import type { Note, ReadOptions } from "./source.js";

const VECTOR_FIELD = "embedding";

export interface TargetOptions extends ReadOptions {
  id?: string;
  embed?: string;
  embedFrom?: string[];
  follow?: boolean;
}

/** The index to import into: its existing schema, if any, and the fields to add. */
export class Target {
  /** The id field that the flags, the schema file or the index call for. */
  readonly requiredId: string | undefined;
  private idField: string | undefined;
  private added: FieldDefinition[] = [];
  private changed: FieldChange[] = [];
  private dynamic: Schema["dynamic"] = true;

  private constructor(
    private readonly client: Client,
    readonly name: string,
    readonly existing: Schema | undefined,
    private readonly given: SchemaDefinition,
    private readonly options: TargetOptions,
  ) {
    this.requiredId = options.id ?? given.id_field ?? existing?.id_field;
    if (existing) this.checkCompatible(existing);
  }

  static async find(client: Client, name: string, given: SchemaDefinition, options: TargetOptions): Promise<Target> {
    const existing = await client.call("schema.get", { db: name }).catch((error) => {
      if (isSockdexError(error, "DATABASE_NOT_FOUND")) return undefined;
      throw error;
    });
    return new Target(client, name, existing, given, options);
  }

  /** The field names that the index, the schema file and the flags speak of. */
  get knownNames(): string[] {
    const { existing, given, requiredId = [], options } = this;
    const fields = [...(existing?.fields ?? []), ...(given.fields ?? [])];
    return fields.map(({ name }) => name).concat(requiredId, options.embedFrom ?? []);
  }

  /** Decides the fields, without changing the index. */
  async plan(profiles: Profile[], idField: string | undefined, note: Note): Promise<FieldDefinition[]> {
    const old = this.existing?.fields ?? [];
    const lacking = (field: FieldDefinition): Leniency => {
      const needed = new NamedColumns(field.name, profiles, this.options, note).leniencyFor(field.type);
      return Object.fromEntries(Object.entries(needed).filter(([option]) => !(option in field)));
    };
    // An index with a fixed schema keeps refusing what does not fit it.
    const changes =
      this.existing?.dynamic === true ? old.map((field) => ({ name: field.name, ...lacking(field) })) : [];
    this.changed = changes.filter((change) => Object.keys(change).length > 1);
    const fields: FieldDefinition[] = old.map((field, at) => ({ ...field, ...changes[at] }));
    const isNew = ({ name }: { name: string }): boolean => !fields.some((field) => field.name === name);
    fields.push(...(this.given.fields ?? []).filter(isNew).map((field) => ({ ...field, ...lacking(field) })));
    if (idField !== undefined && isNew({ name: idField })) fields.push({ name: idField, type: "str" });

    const embeds =
      this.options.embed !== undefined && !fields.some(({ embed }) => embed?.embedder === this.options.embed);
    if (embeds && (!isNew({ name: VECTOR_FIELD }) || profiles.some(({ columns }) => columns.has(VECTOR_FIELD)))) {
      throw new Failure(
        `--embed adds a field called ${quote(VECTOR_FIELD)}, and that name is taken. Declare the vector field with --schema.`,
        EXIT.usage,
      );
    }
    const dynamic = this.existing?.dynamic ?? this.given.dynamic ?? true;
    const inferred = inferFields(profiles, fields, this.options, dynamic === true ? note : () => {});
    if (dynamic === true) fields.push(...inferred.fields.map((field) => this.forUnseenRows(field)));
    else if (dynamic === false && inferred.fields.length > 0) {
      const names = inferred.fields.map(({ name }) => quote(name)).join(", ");
      note(`The schema has no field for ${names}. The values are kept, but cannot be searched.`);
    }
    if (embeds) fields.push(await this.vectorField(fields, note));

    const columns = [...new Set(profiles.flatMap((profile) => [...profile.columns.keys()]))];
    const position = ({ name }: FieldDefinition): number =>
      columns.includes(name) ? columns.indexOf(name) : columns.length;
    this.added = fields.slice(old.length).sort((a, b) => position(a) - position(b));
    this.dynamic = dynamic === true ? inferred.complete : dynamic;
    this.idField = idField;
    return fields;
  }

  /** Creates the index, or gives it the fields that it lacks. Returns its schema. */
  async prepare(): Promise<Schema> {
    const { client, name, added, changed, existing } = this;
    if (existing && added.length + changed.length === 0) return existing;
    const update = { db: name, add_fields: added, change_fields: changed, analyzers: this.given.analyzers };
    if (existing) return client.call("schema.update", update);
    const schema = { ...this.given, fields: added, id_field: this.idField, dynamic: this.dynamic };
    await client.call("db.create", { name, schema });
    return client.call("schema.get", { db: name });
  }

  /** While following, a type is chosen before most rows exist, so one that does not fit it must not stop the import. */
  private forUnseenRows(field: FieldDefinition): FieldDefinition {
    return this.options.follow && field.type !== "json" ? { ...field, ignore_malformed: true } : field;
  }

  private checkCompatible(existing: Schema): void {
    const conflict = (what: string): Failure =>
      new Failure(
        `The index ${quote(this.name)} ${what}. Change it with \`sockdex reindex ${this.name} --schema FILE\`, or drop it first.`,
      );
    if (this.requiredId !== existing.id_field) {
      throw conflict(
        existing.id_field ? `takes its ids from ${quote(existing.id_field)}` : "was made with no id field",
      );
    }
    for (const wanted of this.given.fields ?? []) {
      const field = existing.fields.find(({ name }) => name === wanted.name);
      for (const option of [
        "type",
        "tokenizer",
        "search_tokenizer",
        "stored",
        "indexed",
        "fast",
        "dim",
        "metric",
      ] as const) {
        if (!field || wanted[option] === undefined || wanted[option] === field[option]) continue;
        throw conflict(`has ${quote(field.name)} with ${option} ${field[option]}, not ${wanted[option]}`);
      }
    }
  }

  private async vectorField(fields: FieldDefinition[], note: Note): Promise<FieldDefinition> {
    const embedder = this.options.embed as string;
    const from = this.options.embedFrom ?? fields.filter(({ type }) => type === "text").map(({ name }) => name);
    if (from.length === 0)
      throw new Failure("There is no text column to embed. Name one with --embed-from.", EXIT.usage);
    const unknown = from.find((name) => !fields.some((field) => field.name === name));
    if (unknown !== undefined) {
      const names = fields.map(({ name }) => quote(name)).join(", ");
      throw new Failure(`There is no column ${quote(unknown)} to embed. There are ${names}.`, EXIT.usage);
    }
    if (this.existing)
      note(`Documents that were in the index before get their vectors from \`sockdex reindex ${this.name}\`.`);
    // Only the model knows how long its vectors are.
    const { embeddings } = await this.client.call("embed.text", { embedder, texts: ["sockdex"] });
    return { name: VECTOR_FIELD, type: "vector", dim: embeddings[0]?.length, embed: { embedder, from } };
  }
}
