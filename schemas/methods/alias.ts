import { z } from "zod";
import { Meta, Name } from "../common.js";
import { Query } from "../queries.js";
import { method, Success } from "./method.js";

const link = { alias: Name, db: Name };

export const AliasAction = z.union(
  [
    z.strictObject({
      add: z.strictObject({
        ...link,
        is_write_index: z
          .boolean()
          .optional()
          .describe("Writes through the alias go to this index, or with false never do."),
        filter: Query.optional().describe("Searches, scans and writes by query through the alias see only these."),
        meta: Meta.optional(),
      }),
    }),
    z.strictObject({ remove: z.strictObject(link) }),
    z.strictObject({
      remove_db: z.strictObject({ db: Name }).describe("Deletes an index, whose name an alias may take."),
    }),
  ],
  'must be {"add": {alias, db}}, {"remove": {alias, db}} or {"remove_db": {db}}',
);
export type AliasAction = z.infer<typeof AliasAction>;

export const Alias = z.object({
  alias: Name,
  dbs: z.array(Name),
  write_db: Name.optional().describe("The one that is marked for writes."),
  read_only_dbs: z.array(Name).optional().describe("Those that were added with is_write_index false."),
  filters: z.record(z.string(), Query).optional().describe("By index."),
  meta: z.record(z.string(), Meta).optional().describe("By index."),
});
export type Alias = z.infer<typeof Alias>;

export const aliasMethods = {
  "alias.update": method({
    summary: "Add indexes to aliases and remove them, all at once or not at all.",
    scheduling: "change",
    access: "admin",
    params: { actions: z.array(AliasAction).max(10_000) },
    result: Success,
    errors: [
      "DATABASE_NOT_FOUND",
      "DATABASE_EXISTS",
      "ALIAS_NOT_FOUND",
      "UNSUPPORTED",
      "STORAGE_FAILED",
      "ENGINE_UNAVAILABLE",
    ],
    example: { params: { actions: [{ add: { alias: "library", db: "books" } }] }, result: { success: true } },
  }),
  "alias.list": method({
    summary: "List the aliases, by name.",
    scheduling: "read",
    access: "read",
    params: {},
    result: z.object({ aliases: z.array(Alias) }),
    errors: ["STORAGE_FAILED", "ENGINE_UNAVAILABLE"],
    example: { params: {}, result: { aliases: [] } },
  }),
};
