import type { Client } from "../client/index.js";
import { plural } from "../schemas/figures.js";
import type { JsonObject } from "../schemas/json.js";
import type { Query } from "../schemas/queries.js";
import { Failure, quote } from "./failure.js";
import { warn } from "./terminal/output.js";
import { isTerminal } from "./terminal/style.js";

/** Lets a scan see recent writes. On a full disk the commit fails, but the scan must go on. */
export async function commitBeforeScan(client: Client, db: string): Promise<void> {
  await client.call("index.commit", { db }).catch((error) => {
    if (error.reason !== "STORAGE_FAILED") throw error;
    warn(`The latest writes may be missing. ${error.message}`);
  });
}

function withId(document: JsonObject, field: string, id: string): JsonObject {
  if (!Object.hasOwn(document, field) || document[field] === id) return { [field]: id, ...document };
  throw new Failure(`The document ${quote(id)} has a field ${quote(field)} already. Give --id another name.`);
}

/**
 * Reads the matching documents a page at a time, with a progress bar while the output is redirected. With `idField`, each
 * gains its id under that name.
 */
export async function* scanPages(
  client: Client,
  db: string,
  query: Query | undefined,
  fields: string[],
  idField?: string,
): AsyncGenerator<JsonObject[]> {
  const { Progress } = await import("./terminal/progress.js");
  const progress = new Progress();
  const { count } = await client.call("search.count", { db, query });
  let done = 0;
  let page = await client.call("doc.scan", { db, query, fields });
  for (;;) {
    yield page.docs.map(({ id, doc }) => (idField === undefined ? doc : withId(doc, idField, id)));
    done += page.docs.length;
    if (!isTerminal(process.stdout)) progress.show(done / count, `Reading ${db}: ${plural(done, "document")}`);
    if (page.cursor === null) break;
    page = await client.call("doc.scan", { db, cursor: page.cursor, fields });
  }
  progress.clear();
}
