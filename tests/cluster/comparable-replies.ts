// Ways to ask an index, each of which leaves out of the reply what may differ between the engines.
import { parseJson, stringifyJson } from "../../schemas/json.js";
import type { Index } from "../behaviour/engine.js";

export const aggregateOn = (index: Index) => async (request: object) => {
  const { total_hits, aggregations } = await index.call("search.aggregate", request);
  // A top hit names its index, and the two engines' indexes differ in their names.
  return parseJson(stringifyJson({ total_hits, aggregations }).replaceAll(index.db.replace("*", ""), ""));
};

/** A hit without what each engine has its own form of: its tie-breaker, and the start of its index's name. */
const comparable = ({ db, sort, ...hit }) => ({ ...hit, db: db?.at(-1), sort: sort?.slice(0, -1) });
const unscored = ({ score, ...hit }) => hit;

/** The first three pages of a sorted search. */
export const pagesOn = (index: Index) => async (request: object) => {
  const hits = [];
  for (let page = 0; page < 3; page++) {
    const reply = await index.call("search.query", { ...request, fields: ["id"], search_after: hits.at(-1)?.sort });
    hits.push(...reply.hits);
  }
  return hits.map(comparable).map(unscored);
};

export const searchOn = (index: Index) => async (request: object) => {
  const { total_hits, hits, aggregations } = await index.call("search.query", { fields: ["id"], ...request });
  return { total_hits, aggregations, hits: hits.map(comparable) };
};

export const idsOn = (index: Index) => (query: object) =>
  index.ranked(query, { sort: [{ field: "id" }], fields: ["id"] });

/** The first three pages of a composite aggregation. */
export const compositePages =
  (ask: (request: object) => Promise<{ aggregations }>) =>
  async ({ query, it }) => {
    const pages = [];
    do {
      const page = { ...it, composite: { ...it.composite, after: pages.at(-1)?.after_key } };
      pages.push((await ask({ query, aggs: { it: page } })).aggregations.it);
    } while (pages.length < 3 && pages.at(-1).after_key);
    return pages;
  };

export const collapsedOn = (index: Index) => async (request: object) => {
  const { total_hits, hits } = await searchOn(index)(request);
  return { total_hits, hits: hits.map(unscored) };
};
