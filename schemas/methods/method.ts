import { z } from "zod";
import { Count, IndexSelector, Name } from "../common.js";
import type { Reason } from "../errors.js";

/**
 * When a call starts, given the earlier calls on its connection.
 * - `read` and `search` wait for earlier changes, and hold up nothing. Only a few of each run at once.
 * - `wait` is a read that may last for hours, so any number run at once.
 * - `write` starts in order without waiting for earlier writes, so that they share an fsync.
 * - `change` waits for earlier changes, and later calls wait for it.
 */
export type Scheduling = "read" | "wait" | "search" | "write" | "change";

/** The least that a key must have for a method. `daemon` is an admin key that is not limited to some indexes. */
export type NeededAccess = "read" | "write" | "admin" | "daemon";

export interface Method<Params extends z.ZodRawShape = z.ZodRawShape, Result extends z.ZodType = z.ZodType> {
  summary: string;
  scheduling: Scheduling;
  access: NeededAccess;
  /** The order of the keys is the order of positional params. */
  params: Params;
  result: Result;
  errors: Reason[];
  example: { params: Record<string, unknown>; result: unknown };
}

export function method<Params extends z.ZodRawShape, Result extends z.ZodType>(
  definition: Method<Params, Result>,
): Method<Params, Result> {
  return definition;
}

const db = Name.optional().describe("The index, or an alias. Without it, the one that the connection selected.");
const dbs = IndexSelector.optional().describe("An index, an alias, a pattern with *, or a list of these.");

/**
 * A method on one index: it takes `db` after its `params`, and can fail to find or read that index. Params that a later
 * release adds go in `afterDb`, so that `db` keeps its position.
 */
export function indexMethod<
  Params extends z.ZodRawShape,
  Result extends z.ZodType,
  AfterDb extends z.ZodRawShape = Record<never, never>,
>({
  afterDb,
  ...definition
}: Method<Params, Result> & { afterDb?: AfterDb }): Method<Params & { db: typeof db } & AfterDb, Result> {
  const { params, errors, example } = definition;
  return {
    ...definition,
    params: { ...params, db, ...(afterDb as AfterDb) },
    errors: ["DATABASE_NOT_FOUND", "NO_DATABASE_SELECTED", ...errors, "STORAGE_FAILED", "ENGINE_UNAVAILABLE"],
    example: { ...example, params: { ...example.params, db: example.params.db ?? "books" } },
  };
}

/** As `indexMethod`, but `db` may name several indexes. */
export function searchMethod<
  Params extends z.ZodRawShape,
  Result extends z.ZodType,
  AfterDb extends z.ZodRawShape = Record<never, never>,
>(definition: Method<Params, Result> & { afterDb?: AfterDb }): Method<Params & { db: typeof dbs } & AfterDb, Result> {
  const onOneIndex = indexMethod(definition);
  return { ...onOneIndex, params: { ...definition.params, db: dbs, ...(definition.afterDb as AfterDb) } };
}

export const Success = z.object({ success: z.literal(true) });
export const Op = Success.extend({ opstamp: Count.describe("Only ever grows, within one index.") });
export const Started = z.object({ task_id: z.string() });

export const EXAMPLE_TASK_ID = "3f9c2a71d04b8e56";
