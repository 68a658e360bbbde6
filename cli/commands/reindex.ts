import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { clientCommand, NO_WAIT_FLAG } from "../define.js";
import { followTask, type TaskOptions } from "../follow-task.js";
import { readSchemaFile } from "../json-argument.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "reindex <index>",
    summary: "Change an index's schema or engine",
    examples: ["sockdex reindex books --schema books.json", "sockdex reindex books --engine cluster"],
    action: reindex,
  })
    .option("--schema <file>", "the new schema, or - for standard input")
    .option("--engine <name>", '"embedded", or an engine from the daemon\'s config file')
    .option(...NO_WAIT_FLAG);
}

interface ReindexOptions extends TaskOptions {
  schema?: string;
  engine?: string;
}

async function reindex(client: Client, db: string, options: ReindexOptions): Promise<void> {
  const { engine } = options;
  const { task_id } = await client.call("db.reindex", { db, engine, schema: await readSchemaFile(options.schema) });
  await followTask(client, task_id, engine ? `Rebuilt ${db} on ${engine}.` : `Rebuilt ${db}.`, options);
}
