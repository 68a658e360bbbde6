import type { Schema, SchemaDefinition } from "../schemas/fields.js";
import type { Params } from "../schemas/methods/index.js";
import type { CallOptions } from "./calls.js";
import { isSockdexError, SockdexError } from "./errors.js";
import { schemaDifferences } from "./schema-differences.js";
import type { Transport } from "./transport.js";

type Additions = Required<Pick<Params<"schema.update">, "add_fields" | "analyzers">>;

function additionsTo(actual: Schema, { fields = [], analyzers = {} }: SchemaDefinition): Additions {
  const names = new Set(actual.fields.map(({ name }) => name));
  const newAnalyzers = Object.entries(analyzers).filter(([name]) => !Object.hasOwn(actual.analyzers ?? {}, name));
  return { add_fields: fields.filter(({ name }) => !names.has(name)), analyzers: Object.fromEntries(newAnalyzers) };
}

function mismatchError(db: string, differences: string[]): SockdexError {
  const lines = [
    `Index ${JSON.stringify(db)} does not match the schema, and was left as it is.`,
    ...differences.map((difference) => `- ${difference}`),
    "Change the schema or the index's name, or rebuild the index with db.reindex.",
  ];
  return new SockdexError("INVALID_SCHEMA", lines.join("\n"), { path: ["schema"] });
}

/** Adds the fields and analyzers that an index lacks, unless it differs from the schema in any other way. */
export async function ensureSchema(
  transport: Transport,
  db: string,
  wanted: SchemaDefinition,
  options: CallOptions,
): Promise<void> {
  let refused: { count: number; error: unknown } | undefined;
  for (;;) {
    const actual = await transport.send<Schema>("schema.get", { db }, options);
    const differences = schemaDifferences(actual, wanted);
    if (differences.length > 0) throw mismatchError(db, differences);
    const additions = additionsTo(actual, wanted);
    const count = additions.add_fields.length + Object.keys(additions.analyzers).length;
    if (count === 0) return;
    // A refusal is final, unless another program has added some of the same fields meanwhile.
    if (refused && count >= refused.count) throw refused.error;
    try {
      await transport.send("schema.update", { db, ...additions }, options);
      return;
    } catch (error) {
      if (!isSockdexError(error, "INVALID_SCHEMA")) throw error;
      refused = { count, error };
    }
  }
}
