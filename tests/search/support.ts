// The tests of one file share a daemon, and each makes indexes of its own on it.
import { afterAll, beforeAll, expect } from "vitest";
import type { Path, Reason } from "../../schemas/errors.js";
import type { FieldDefinition, SchemaDefinition } from "../../schemas/fields.js";
import { startDaemon } from "../support/daemon.js";

export let daemon: Awaited<ReturnType<typeof startDaemon>>;

export function shareDaemon(config?: object): void {
  beforeAll(async () => {
    daemon = await startDaemon({ config });
  });
  afterAll(() => daemon.stop());
}

export class Index {
  constructor(
    readonly db: string,
    private readonly pit?: string,
  ) {}

  call(method: string, params: object = {}) {
    return daemon.call(method, {
      ...params,
      ...(this.pit && method === "search.query" ? { pit: this.pit } : { db: this.db }),
    });
  }

  /** Its searches keep today's segments. A merge drops deleted documents at any moment, which changes scores. */
  async pinned(): Promise<Index> {
    return new Index(this.db, (await this.call("pit.open")).pit);
  }

  /** Makes the documents searchable, in a segment of their own. */
  add(...documents: object[]) {
    return this.call("doc.add_batch", { documents, refresh: true });
  }

  /** The ids of the hits, in the order of the reply. */
  async ranked(query?: object, params: object = {}): Promise<string[]> {
    const { hits } = await this.call("search.query", { query, limit: 100, ...params });
    return hits.map(({ id }) => id);
  }

  /** The ids of the hits, in alphabetical order. */
  async found(query?: object): Promise<string[]> {
    return (await this.ranked(query)).sort();
  }

  async aggregate(aggregation: object, query?: object) {
    return (await this.call("search.aggregate", { query, aggs: { it: aggregation } })).aggregations.it;
  }

  /** Starts a task and waits for it to succeed. */
  async finish(method: string, params: object = {}): Promise<void> {
    const { task_id } = await this.call(method, params);
    expect(await daemon.call("task.wait", { task_id })).toMatchObject({ status: "succeeded" });
  }
}

let created = 0;

export async function createIndex(schema?: SchemaDefinition): Promise<Index> {
  const name = `index${created++}`;
  await daemon.call("db.create", { name, schema });
  return new Index(name);
}

type Fields = Record<string, FieldDefinition["type"] | Omit<FieldDefinition, "name">>;

/** An index with the given fields and the `id_field` "id". Each object maps ids to documents, and is one segment. */
export async function indexOf(fields: Fields, ...segments: Record<string, object>[]): Promise<Index> {
  const index = await createIndex({
    id_field: "id",
    fields: Object.entries<Fields[string]>({ id: "str", ...fields }).map(([name, type]) => ({
      name,
      ...(typeof type === "string" ? { type } : type),
    })),
  });
  for (const segment of segments) await index.add(...Object.entries(segment).map(([id, rest]) => ({ id, ...rest })));
  return index;
}

/** An index of one field, `v`, whose documents hold one value each. */
export function indexOfValues(field: Fields[string], values: Record<string, unknown>): Promise<Index> {
  return indexOf({ v: field }, Object.fromEntries(Object.entries(values).map(([id, v]) => [id, { v }])));
}

/** The call fails for `reason` at `path`, and its message holds each of `words`. */
export async function expectRefusal(
  call: Promise<unknown>,
  reason: Reason,
  path: Path | undefined,
  ...words: string[]
) {
  const error = await call.then(
    (result) => expect.fail(`The call should be refused, but gave ${JSON.stringify(result)}`),
    (refusal) => refusal,
  );
  expect(error.data, error.message).toEqual({ reason, path });
  for (const word of words) expect(error.message).toContain(word);
}
