import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { plural } from "../../schemas/figures.js";
import type { Query } from "../../schemas/queries.js";
import { clientCommand, YES_FLAG } from "../define.js";
import { EXIT, Failure, quote } from "../failure.js";
import { type JsonOption, report } from "../report.js";
import { confirmDeletion } from "../terminal/confirm.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "delete <index> [id...]",
    summary: "Delete documents by their ids, or by a query",
    examples: ["sockdex delete books 1 2", 'sockdex delete books --query "year:<1850" --yes'],
    action: deleteDocuments,
  })
    .option("-q, --query <text>", "the documents that match a query string")
    .option(...YES_FLAG);
}

interface DeleteOptions extends JsonOption {
  query?: string;
  yes?: boolean;
}

function reportDeleted(db: string, deleted: number, options: JsonOption): Promise<void> {
  return report({ deleted }, `Deleted ${plural(deleted, "document")} from ${db}.`, options);
}

async function deleteByIds(client: Client, db: string, ids: string[], options: JsonOption): Promise<void> {
  const operations = ids.map((id) => ({ op: "delete" as const, id }));
  const { results } = await client.call("doc.bulk", { db, operations, refresh: true, details: true });
  const problems = results.flatMap((each, at) => {
    if ("error" in each) return [each.error.message];
    return each.result === "not_found" ? [`${db} has no document ${quote(ids[at])}.`] : [];
  });
  const deleted = ids.length - problems.length;
  if (deleted > 0 || options.json) await reportDeleted(db, deleted, options);
  if (problems.length > 0) throw new Failure([...new Set(problems)].join("\n"));
}

async function deleteByQuery(client: Client, db: string, text: string, options: DeleteOptions): Promise<void> {
  const query: Query = { type: "query_string", value: text };
  if (!options.yes) {
    // The delete sees every acknowledged write, so the count must too.
    await client.call("index.reload", { db });
    const { count } = await client.call("search.count", { db, query });
    if (count === 0) return reportDeleted(db, 0, options);
    await confirmDeletion(db, `${plural(count, "document")} of ${db}`);
  }
  const { deleted } = await client.call("doc.delete_by_query", { db, query, refresh: true });
  await reportDeleted(db, deleted, options);
}

async function deleteDocuments(client: Client, db: string, ids: string[], options: DeleteOptions): Promise<void> {
  const { query } = options;
  if (query === undefined && ids.length > 0) return deleteByIds(client, db, [...new Set(ids)], options);
  if (query?.trim() && ids.length === 0) return deleteByQuery(client, db, query, options);
  throw new Failure("Give either ids or a --query. `sockdex drop` deletes a whole index.", EXIT.usage);
}
