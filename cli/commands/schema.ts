import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { clientCommand } from "../define.js";
import type { JsonOption } from "../report.js";
import { describeField } from "../terminal/fields.js";
import { print, printJson, say } from "../terminal/output.js";
import { isTerminal, styleFor } from "../terminal/style.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "schema <index>",
    summary: "Show an index's fields",
    examples: ["sockdex schema books", "sockdex schema books > books.json"],
    action: showSchema,
  });
}

async function showSchema(client: Client, db: string, options: JsonOption): Promise<void> {
  const schema = await client.call("schema.get", { db });
  // Redirected output is JSON, so that it can be passed to --schema.
  if (options.json || !isTerminal(process.stdout)) return printJson(schema, 2);
  if (schema.fields.length === 0) return say(`${db} has no fields yet.`);

  const { alignedTable } = await import("../terminal/table.js");
  const { cyan, dim } = styleFor(process.stdout);
  const columns = [{ title: "FIELD" }, { title: "TYPE", paint: cyan }, { title: "NOTES", paint: dim }];
  await print(
    alignedTable(
      columns,
      schema.fields.map((field) => [field.name, field.type, describeField(field, schema)]),
    ),
  );
  const otherFields = { true: "joins the schema", false: "is kept, but cannot be searched", strict: "is refused" };
  say(`Any other field ${otherFields[`${schema.dynamic}`]}.`);
}
