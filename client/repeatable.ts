import type { MethodName } from "../schemas/methods/index.js";

/** The methods that change no data, and so may be sent again when their connection is lost. */
export const REPEATABLE: ReadonlySet<string> = new Set<MethodName>([
  "rpc.discover",
  "server.ping",
  "server.stats",
  "db.list",
  "db.select",
  "db.info",
  "alias.list",
  "schema.get",
  "schema.analyze",
  "doc.get",
  "doc.get_many",
  "doc.scan",
  "search.query",
  "search.count",
  "search.aggregate",
  "search.suggest",
  "snapshot.list",
  "task.get",
  "task.wait",
  "task.list",
  "embed.text",
  "key.list",
]);
