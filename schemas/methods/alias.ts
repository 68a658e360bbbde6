import { z } from "zod";
import { Name } from "../common.js";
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
      }),
    }),
    z.strictObject({ remove: z.strictObject(link) }),
  ],
  'must be {"add": {alias, db}} or {"remove": {alias, db}}',
);
export type AliasAction = z.infer<typeof AliasAction>;

export const Alias = z.object({
  alias: Name,
  dbs: z.array(Name),
  write_db: Name.optional().describe("The one that is marked for writes."),
  read_only_dbs: z.array(Name).optional().describe("Those that were added with is_write_index false."),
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
