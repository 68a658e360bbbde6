import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { clientCommand } from "../define.js";
import { readSchemaFile } from "../json-argument.js";
import { type JsonOption, report } from "../report.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "create <index>",
    summary: "Create an empty index",
    examples: ["sockdex create notes", "sockdex create books --schema books.json --engine cluster"],
    action: create,
  })
    .option("--schema <file>", "a JSON schema, or - for standard input")
    .option("--id <field>", "the field that holds each document's id")
    .option("--engine <name>", "an engine from the daemon's config file (default: embedded)")
    .option("--if-not-exists", "succeed if the index is there already");
}

interface CreateOptions extends JsonOption {
  schema?: string;
  id?: string;
  engine?: string;
  ifNotExists?: boolean;
}

async function create(client: Client, name: string, options: CreateOptions): Promise<void> {
  const { id, engine, ifNotExists: if_not_exists } = options;
  const given = await readSchemaFile(options.schema);
  const schema = id === undefined ? given : { ...given, id_field: id };
  const result = await client.call("db.create", { name, schema, engine, if_not_exists });
  await report(result, if_not_exists ? `The index ${name} is there.` : `Created ${name}.`, options);
}
