import { z } from "zod";
import { Meta } from "../common.js";
import { method, Success } from "./method.js";

export const metadataMethods = {
  "metadata.list": method({
    summary: "Give the JSON that programs have kept in the data folder, such as Elasticsearch's templates.",
    scheduling: "read",
    access: "read",
    params: { prefix: z.string().optional().describe("Only the keys that start with this.") },
    result: z.object({ entries: Meta }),
    errors: ["STORAGE_FAILED"],
    example: { params: { prefix: "shop/" }, result: { entries: {} } },
  }),
  "metadata.update": method({
    summary: "Keep JSON in the data folder, by key. A null removes its key.",
    scheduling: "change",
    access: "daemon",
    params: { entries: Meta },
    result: Success,
    errors: ["LIMIT_EXCEEDED", "STORAGE_FAILED"],
    example: { params: { entries: { "app/migration": 7 } }, result: { success: true } },
  }),
};
