import { isSockdexError } from "../client/errors.js";
import type { Client } from "../client/index.js";
import type { Schema } from "../schemas/fields.js";

/** The schema of an index. For an alias of several, it has the fields of them all. */
export async function searchedSchema(client: Client, db: string): Promise<Schema> {
  try {
    return await client.call("schema.get", { db });
  } catch (error) {
    const aliases = isSockdexError(error, "INVALID_PARAMS") ? await client.listAliases() : [];
    const dbs = aliases.find(({ alias }) => alias === db)?.dbs ?? [];
    const schemas = await Promise.all(dbs.map((name) => client.call("schema.get", { db: name })));
    if (!schemas[0]) throw error;
    const byName = new Map(schemas.flatMap(({ fields }) => fields.map((field) => [field.name, field] as const)));
    return { ...schemas[0], fields: [...byName.values()] };
  }
}
