// Seeded vectors, and the plain loop that searches are checked against.
import { expect } from "vitest";

export function randomVectors(count, dim, seed = 1) {
  let state = seed;
  const next = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647 - 0.5;
  };
  return Array.from({ length: count }, () => Array.from({ length: dim }, next));
}

const dot = (a, b) => a.reduce((sum, number, at) => sum + number * b[at], 0);

export const SCORES = {
  cosine: (a, b) => dot(a, b) / (Math.hypot(...a) * Math.hypot(...b)),
  dot,
  l2: (a, b) => 1 / (1 + Math.hypot(...a.map((number, at) => number - b[at]))),
};

/** `[{id, score}]` for the `k` documents whose `v` is nearest. */
export function trueNeighbours(documents, vector, k = 10, metric = "cosine") {
  const scored = documents.filter(({ v }) => v).map(({ id, v }) => ({ id, score: SCORES[metric](v, vector) }));
  return scored.sort((a, b) => b.score - a.score).slice(0, k);
}

export const idsOf = (hits) => hits.map(({ id }) => id);

/** Documents `d0`, `d1`, ... with their position in `n`. */
export function numbered(count, dim = 8, seed = 1) {
  return randomVectors(count, dim, seed).map((v, n) => ({ id: `d${n}`, n, v }));
}

/** Makes an index with the vector field `v`, and gives its calls. They follow the daemon through restarts. */
export async function createSpace(daemon, options = {}, documents = [], db = "space", engine = undefined) {
  const fields = [
    { name: "id", type: "str" },
    { name: "n", type: "u64" },
    { name: "title", type: "text" },
    { name: "body", type: "text" },
    { name: "v", type: "vector", dim: 8, ...options },
  ];
  await daemon.call("db.create", { name: db, schema: { fields, id_field: "id" }, engine });
  const space = openSpace(daemon, db);
  if (documents.length > 0) await space.add(documents);
  return space;
}

export function openSpace(daemon, db) {
  const call = (method, params) => daemon.call(method, { ...params, db });
  const search = (knn, params) => call("search.query", { knn: { field: "v", ...knn }, ...params });
  return {
    call,
    search,
    add: (documents) => call("doc.add_batch", { documents, refresh: true }),
    near: async (vector, knn) => idsOf((await search({ vector, ...knn }, { limit: knn?.k })).hits),
    async vectorOf(id) {
      await call("index.commit");
      return (await call("search.query", { query: { type: "ids", values: [id] }, fields: ["v"] })).hits[0].doc.v;
    },
    async finish(method, params) {
      const task = await daemon.call("task.wait", await call(method, params));
      if (task.status !== "succeeded") throw new Error(`${method} ${task.status}: ${task.error?.message}`);
    },
  };
}

export const refusal = (reason, words) => ({ data: { reason }, message: expect.stringMatching(words) });
