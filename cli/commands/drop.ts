import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { clientCommand, YES_FLAG } from "../define.js";
import { type JsonOption, report } from "../report.js";
import { confirmDeletion } from "../terminal/confirm.js";
import { plural } from "../terminal/format.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "drop <index>",
    summary: "Delete an index",
    examples: ["sockdex drop books", "sockdex drop books --yes"],
    action: drop,
  }).option(...YES_FLAG);
}

async function drop(client: Client, name: string, options: JsonOption & { yes?: boolean }): Promise<void> {
  if (!options.yes) {
    const { doc_count } = await client.call("db.info", { db: name });
    await confirmDeletion(name, `the index ${name} and its ${plural(doc_count, "document")}`);
  }
  await report(await client.call("db.delete", { name }), `Dropped ${name}.`, options);
}
