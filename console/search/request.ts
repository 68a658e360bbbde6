// From the URL's state to the params of a search, and back.
import type { Scalar } from "../../schemas/common.js";
import { parseJson, stringifyJson } from "../../schemas/json.js";
import type { Params } from "../../schemas/methods/index.js";
import type { Query, SortKey } from "../../schemas/queries.js";
import { navigate, type UrlState } from "../url-state.js";
import type { SearchedIndex } from "./searched-index.js";

export const PAGE_SIZE = 20;
export const FACET_SIZE = 8;
const EXPANDED_FACET_SIZE = 100;
export const TYPING_PAUSE_MS = 60;

/** Comes before and after each match. It is random, so that a document's own text cannot imitate it. */
export const MATCH_MARK: string = `\ue000${crypto.getRandomValues(new Uint32Array(2)).join("-")}\ue000`;

/** By field, the chosen values. A field with none is a facet that the person added. */
export type Selection = Map<string, Scalar[]>;

function isEntry(entry: unknown): entry is [string, Scalar[]] {
  const [field, values] = Array.isArray(entry) ? entry : [];
  return typeof field === "string" && Array.isArray(values) && values.every((value) => typeof value !== "object");
}

export function selectionOf({ facets = "[]" }: UrlState): Selection {
  try {
    return new Map([parseJson(facets) as unknown].flat().filter(isEntry));
  } catch {
    // A link that was cut short still opens, without its facets.
    return new Map();
  }
}

/** Any change of the search goes back to its first page. */
export function changeSearch(changes: UrlState, how?: "replace"): void {
  navigate({ ...changes, page: undefined, doc: undefined }, how);
}

export function toggleValue(state: UrlState, field: string, value: Scalar): void {
  const selection = selectionOf(state);
  const chosen = selection.get(field) ?? [];
  selection.set(field, chosen.includes(value) ? chosen.filter((each) => each !== value) : [...chosen, value]);
  changeSearch({ facets: stringifyJson([...selection]) });
}

export function addFacet(state: UrlState, field: string): void {
  navigate({ facets: stringifyJson([...selectionOf(state), [field, []]]) });
}

export function pageOf({ page = "" }: UrlState): number {
  return /^[1-9]\d{0,8}$/.test(page) ? Number(page) : 1;
}

export function queryOf({ textFields }: SearchedIndex, { q, sort }: UrlState): Query | undefined {
  if (!q?.trim() || textFields.length === 0) return undefined;
  // A sort would mix the partial matches in among the whole ones.
  return { type: "search_box", value: q, ...(sort && { operator: "and" }) };
}

/** The search as one query, with its facets' choices. */
export function filteredQueryOf(index: SearchedIndex, state: UrlState): Query | undefined {
  const chosen = [...selectionOf(state)].filter(([, values]) => values.length > 0);
  const filter = chosen.map(([field, values]): Query => ({ type: "terms", field, values }));
  const query = queryOf(index, state);
  return filter.length === 0 ? query : { type: "boolean", filter: query ? [query, ...filter] : filter };
}

function sortOf({ sort }: UrlState): SortKey[] | undefined {
  if (!sort) return undefined;
  return [{ field: sort.replace(/:(asc|desc)$/, ""), order: sort.endsWith(":desc") ? "desc" : "asc" }];
}

export function searchParamsOf(index: SearchedIndex, state: UrlState): Params<"search.query"> {
  const query = queryOf(index, state);
  const selection = selectionOf(state);
  const facetFields = new Set([...index.defaultFacets, ...selection.keys()]);
  const fields = index.textFields.filter(({ stored }) => stored).map(({ name }) => name);
  const marks = { pre: MATCH_MARK, post: MATCH_MARK, escape: false, max_chars: 240, max_fragments: 3 };
  return {
    db: index.db,
    query,
    sort: sortOf(state),
    limit: PAGE_SIZE,
    offset: (pageOf(state) - 1) * PAGE_SIZE,
    facets: Array.from(facetFields, (field) => ({
      field,
      selected: selection.get(field),
      // The one past those shown tells whether there are more.
      size: field === state.expanded ? EXPANDED_FACET_SIZE : FACET_SIZE + 1,
    })),
    highlight: query && fields.length > 0 ? { fields, ...marks } : undefined,
  };
}
