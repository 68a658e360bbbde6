import type { z } from "zod";
import { aliasMethods } from "./alias.js";
import { dbMethods } from "./db.js";
import { docMethods } from "./doc.js";
import { indexMethods } from "./indexing.js";
import { keyMethods } from "./key.js";
import { metadataMethods } from "./metadata.js";
import { pitMethods } from "./pit.js";
import { schemaMethods } from "./schema.js";
import { searchMethods } from "./search.js";
import { serverMethods } from "./server.js";
import { snapshotMethods } from "./snapshot.js";
import { taskMethods } from "./task.js";
import { vectorMethods } from "./vector.js";

/** The method table. Validation, handler types, client types, openrpc.json and docs/api.md all follow from it. */
export const methods = {
  ...serverMethods,
  ...dbMethods,
  ...aliasMethods,
  ...schemaMethods,
  ...docMethods,
  ...indexMethods,
  ...searchMethods,
  ...pitMethods,
  ...snapshotMethods,
  ...taskMethods,
  ...vectorMethods,
  ...keyMethods,
  ...metadataMethods,
};

export type MethodName = keyof typeof methods;
export type Params<Name extends MethodName> = z.infer<z.ZodObject<(typeof methods)[Name]["params"]>>;
export type Result<Name extends MethodName> = z.infer<(typeof methods)[Name]["result"]>;
