import type { Client } from "../../../client/index.js";
import { Failure } from "../../failure.js";
import type { PageFile } from "./files.js";
import { PATH_FIELD } from "./index.js";

const DELETES_PER_CALL = 1000;

/** The ids of the documents that are named by a path which none of the files has. */
export async function idsWithoutFile(client: Client, db: string, files: PageFile[]): Promise<string[]> {
  const paths = new Set(files.map(({ path }) => path));
  const ids: string[] = [];
  const fields = [PATH_FIELD];
  let cursor: string | undefined;
  do {
    const page = await client.call("doc.scan", { db, fields, cursor });
    for (const { id, doc } of page.docs) if (doc[PATH_FIELD] === id && !paths.has(id)) ids.push(id);
    cursor = page.cursor ?? undefined;
  } while (cursor);
  return ids;
}

export async function deleteAll(client: Client, db: string, ids: string[]): Promise<void> {
  for (let at = 0; at < ids.length; at += DELETES_PER_CALL) {
    const operations = ids.slice(at, at + DELETES_PER_CALL).map((id) => ({ op: "delete" as const, id }));
    const { results } = await client.call("doc.bulk", { db, operations, refresh: true });
    for (const result of results) if ("error" in result) throw new Failure(result.error.message);
  }
}
