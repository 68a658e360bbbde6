import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { plural } from "../../schemas/figures.js";
import { clientCommand, YES_FLAG } from "../define.js";
import { type JsonOption, report } from "../report.js";
import { confirmDeletion } from "../terminal/confirm.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "drop <index>",
    summary: "Delete an index",
    examples: ["sockdex drop books", "sockdex drop books --yes"],
    action: drop,
  })
    .option(...YES_FLAG)
    .option("--if-exists", "do nothing if there is no such index");
}

interface DropOptions extends JsonOption {
  yes?: boolean;
  ifExists?: boolean;
}

/** An alias counts, so that dropping one is still refused. */
async function exists(client: Client, name: string): Promise<boolean> {
  const [indexes, aliases] = await Promise.all([client.listIndexes(), client.listAliases()]);
  return indexes.some((index) => index.name === name) || aliases.some(({ alias }) => alias === name);
}

async function drop(client: Client, name: string, options: DropOptions): Promise<void> {
  if (options.ifExists && !(await exists(client, name)))
    return report({ success: true }, `There is no ${name} to drop.`, options);
  if (!options.yes) {
    const { doc_count } = await client.call("db.info", { db: name });
    await confirmDeletion(name, `the index ${name} and its ${plural(doc_count, "document")}`);
  }
  await report(await client.call("db.delete", { name }), `Dropped ${name}.`, options);
}
