// What an alias holds for one of its indexes, as Elasticsearch shows it.

import type { JsonObject } from "../../../../schemas/json.js";
import type { Alias } from "../../../../schemas/methods/alias.js";
import { definedIn } from "../../../common/json/changes.js";
import type { Options } from "../options.js";

/** Its `routing` stands for both kinds. */
export function readAliasOptions(options: Options): JsonObject {
  const routing = options.string("routing");
  const read = {
    filter: options.object("filter"),
    index_routing: options.string("index_routing") ?? routing,
    search_routing: options.string("search_routing") ?? routing,
    is_write_index: options.boolean("is_write_index"),
    is_hidden: options.boolean("is_hidden"),
  };
  options.done();
  return definedIn(read) as JsonObject;
}

export function aliasOptionsOf({ meta, write_db, read_only_dbs }: Alias, db: string): JsonObject {
  const isMarked = write_db === db || read_only_dbs?.includes(db);
  return { ...(meta?.[db]?.elasticsearch as JsonObject), ...(isMarked && { is_write_index: write_db === db }) };
}
