import { z } from "zod";
import { Name, NameOrPattern } from "../common.js";
import { method, Success } from "./method.js";

export const AccessLevel = z.enum(["read", "write", "admin"]);
export type AccessLevel = z.infer<typeof AccessLevel>;

const keyParams = {
  name: Name,
  access: AccessLevel,
  dbs: z.array(NameOrPattern).min(1).max(1000).optional().describe("Its indexes, by name or pattern. Default all."),
  expires_at: z.iso.datetime({ offset: true, error: 'must be a time such as "2030-01-31T12:00:00Z"' }).optional(),
};

export const KeyInfo = z.object({ ...keyParams, created_at: z.string() });
export type KeyInfo = z.infer<typeof KeyInfo>;

export const keyMethods = {
  "key.create": method({
    summary: "Make a key for HTTP. It is shown only this once.",
    scheduling: "change",
    access: "daemon",
    params: keyParams,
    result: z.object({ key: z.string() }),
    errors: ["KEY_EXISTS", "STORAGE_FAILED"],
    example: { params: { name: "shop", access: "read", dbs: ["books"] }, result: { key: "sdx_EXAMPLE" } },
  }),
  "key.list": method({
    summary: "List the keys, by name, without their secrets.",
    scheduling: "read",
    access: "daemon",
    params: {},
    result: z.object({ keys: z.array(KeyInfo) }),
    errors: ["STORAGE_FAILED"],
    example: {
      params: {},
      result: { keys: [{ name: "loader", access: "write", created_at: "2026-01-05T02:00:00.000Z" }] },
    },
  }),
  "key.delete": method({
    summary: "Delete a key. The next request that has it is refused.",
    scheduling: "change",
    access: "daemon",
    params: { name: Name },
    result: Success,
    errors: ["KEY_NOT_FOUND", "STORAGE_FAILED"],
    example: { params: { name: "loader" }, result: { success: true } },
  }),
};
