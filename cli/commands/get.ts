import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { clientCommand, nameList } from "../define.js";
import { Failure, quote } from "../failure.js";
import type { JsonOption } from "../report.js";
import { printJson } from "../terminal/output.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "get <index> <id...>",
    summary: "Print documents by their ids",
    examples: ["sockdex get books 1", "sockdex get books 1 2 --fields title,year"],
    action: get,
  }).option("-f, --fields <names>", "only these fields, or * for unstored ones too", nameList);
}

async function get(
  client: Client,
  db: string,
  ids: string[],
  options: JsonOption & { fields?: string[] },
): Promise<void> {
  const { docs } = await client.call("doc.get_many", { db, ids, fields: options.fields });
  for (const found of docs) if (found) await printJson(options.json ? found : found.doc);
  const absent = ids.filter((_, at) => docs[at] === null);
  if (absent.length > 0) throw new Failure(`${db} has no document ${absent.map(quote).join(", ")}.`);
}
