// Recognises a query in Elasticsearch's form among a call's params, so that its error can show the native form.
// Only the spelling is changed, since no schema is at hand. The REST API has the translation that keeps every meaning.
import type { Path } from "../../schemas/errors.js";
import { isObject, type Json, type JsonObject, stringifyJson } from "../../schemas/json.js";
import { Query } from "../../schemas/queries.js";
import { formatPath, UP_TO_FIRST_FAULT, valueAt } from "../common/explain-issue.js";
import { quote } from "../common/messages.js";

type Respell = (body: JsonObject) => JsonObject;

const MAX_SHOWN_LENGTH = 2000;
const EXAMPLE: Query = { type: "match", field: "title", value: "sea" };
const QUERY_PARAMS = ["query", "filter", "post_filter"];
const METRES: Record<string, number> = { "": 1, m: 1, km: 1000, mi: 1609.344 };

/** The native names of Elasticsearch's options. Any other option keeps its name. */
const OPTION_NAMES = new Map([
  ["query", "value"],
  ["analyzer", "search_tokenizer"],
  ["type", "mode"],
]);

/** For a query that has the native form, but Elasticsearch's name as its type. */
const TYPE_NAMES = new Map<Json | undefined, Query["type"]>([
  ["bool", "boolean"],
  ["match_all", "all"],
  ["match_phrase", "phrase"],
  ["multi_match", "match"],
  ["regexp", "regex"],
  ["geo_bounding_box", "geo_box"],
]);

/** The native names of the other keys of a search's body. */
const PARAM_NAMES = new Map<unknown, string>([
  ["size", "limit"],
  ["from", "offset"],
  ["_source", "fields"],
  ["aggregations", "aggs"],
]);

/** The options whose native values are in lower case, or numbers. */
const CHOICES = ["operator", "default_operator", "fuzziness"];

function options(given: JsonObject): JsonObject {
  const choice = (value: string): Json => (/^\d$/.test(value) ? Number(value) : value.toLowerCase());
  return Object.fromEntries(
    Object.entries(given).map(([key, value]) => [
      OPTION_NAMES.get(key) ?? key,
      CHOICES.includes(key) && typeof value === "string" ? choice(value) : value,
    ]),
  );
}

/** For {FIELD: {...options}}, or {FIELD: VALUE} for short. A second field stays as a key, which no query takes. */
function onField(type: string, fixed: JsonObject = {}, shortKey: string = "value"): Respell {
  return ({ boost, ...body }) => {
    const [[field, given] = ["", null], ...others] = Object.entries(body);
    const own = isObject(given) ? options(given) : { [shortKey]: given };
    return { type, field, ...own, ...fixed, ...(boost !== undefined && { boost }), ...Object.fromEntries(others) };
  };
}

/** For a query that holds others: one under each of the `single` keys, and a list under each of the `lists`. */
function compound(type: string, single: string[], lists: string[] = []): Respell {
  const inner = (key: string, value: Json): Json => {
    if (lists.includes(key)) return [value].flat().map(respell);
    return single.includes(key) ? respell(value) : value;
  };
  return (body) => ({
    type,
    ...Object.fromEntries(Object.entries(body).map(([key, value]) => [key, inner(key, value)])),
  });
}

function queryString({ default_field, ...body }: JsonObject): JsonObject {
  return { type: "query_string", ...options(body), ...(default_field !== undefined && { fields: [default_field] }) };
}

function fuzzy(body: JsonObject): JsonObject {
  const { fuzziness, ...query } = onField("fuzzy")(body);
  if (typeof fuzziness === "string") return { ...query, type: "match", fuzziness };
  return fuzziness === undefined ? query : { ...query, distance: fuzziness };
}

function geoDistance({ distance, ...body }: JsonObject): JsonObject {
  const [, amount, unit = ""] = /^([\d.]+)([a-z]*)$/.exec(typeof distance === "object" ? "" : String(distance)) ?? [];
  const { lat = null, lon = null, ...query } = onField("geo_distance")(body);
  return { ...query, center: { lat, lon }, radius_m: Number(amount) * (METRES[unit] ?? Number.NaN) };
}

const KINDS = new Map<string, Respell>([
  ["match_all", compound("all", [])],
  ["match_none", () => ({ type: "ids", values: [] })],
  ["match", onField("match")],
  ["match_bool_prefix", onField("match", { prefix: true })],
  ["match_phrase", onField("phrase")],
  ["match_phrase_prefix", onField("phrase", { prefix: true })],
  ["multi_match", (body) => ({ type: "match", mode: "best_fields", ...options(body) })],
  ["query_string", queryString],
  ["simple_query_string", (body) => ({ ...queryString(body), lenient: true })],
  ["term", onField("term")],
  ["terms", onField("terms", {}, "values")],
  ["range", onField("range")],
  ["prefix", onField("prefix")],
  ["wildcard", onField("wildcard")],
  ["regexp", onField("regex")],
  ["fuzzy", fuzzy],
  ["exists", compound("exists", [])],
  ["ids", compound("ids", [])],
  ["geo_distance", geoDistance],
  ["geo_bounding_box", onField("geo_box")],
  ["bool", compound("boolean", [], ["must", "should", "must_not", "filter"])],
  ["constant_score", compound("constant_score", ["filter"])],
  ["dis_max", compound("dis_max", [], ["queries"])],
  ["nested", compound("nested", ["query"])],
  ["function_score", compound("function_score", ["query"])],
  // The whole body of a search, given in the place of its query.
  ["query", (body) => respell(body) as JsonObject],
]);

/** Returns anything but one of Elasticsearch's queries as it is. */
function respell(given: Json): Json {
  const [[kind, body] = [], another] = isObject(given) ? Object.entries(given) : [];
  const respellBody = another ? undefined : KINDS.get(kind ?? "");
  return respellBody && isObject(body) ? respellBody(body) : given;
}

/** One key with an object is Elasticsearch's form too, though only a param that is a query makes that certain. */
function hasElasticsearchShape(given: JsonObject, [param]: Path): boolean {
  if (Object.keys(given).some((key) => KINDS.has(key))) return true;
  const [body, another] = Object.values(given);
  return QUERY_PARAMS.includes(String(param)) && isObject(body) && another === undefined;
}

/** The message for a fault at `path`, if the fault is that a query there has Elasticsearch's form. */
export function explainElasticsearchShape(params: unknown, path: Path): string | undefined {
  if (path.at(-1) !== "type") return undefined;
  const place = path.slice(0, -1);
  const given = valueAt(params, place) as Json;
  if (!isObject(given)) return undefined;
  const type = QUERY_PARAMS.includes(String(path[0])) ? TYPE_NAMES.get(given.type) : undefined;
  if (type) return `${quote(formatPath(path))} is Elasticsearch's ${quote(given.type)}. Here it is ${quote(type)}.`;
  if ("type" in given || !hasElasticsearchShape(given, path)) return undefined;
  const opening = `${quote(formatPath(place))} has Elasticsearch's form.`;
  const native = respell(given);
  if (!Query.safeParse(native, UP_TO_FIRST_FAULT).success) {
    return `${opening} Here a query names its type, as in ${stringifyJson(EXAMPLE)}, and some options differ: see docs/queries.md.`;
  }
  const text = stringifyJson(native);
  return `${opening} Here it is written ${text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text}`;
}

/** The message for an unknown param that has Elasticsearch's name for one of the method's own `names`. */
export function explainElasticsearchParam(params: unknown, [param]: Path, names: string[]): string | undefined {
  const native = PARAM_NAMES.get(param);
  if (!native || !names.includes(native) || names.includes(String(param))) return undefined;
  const query = explainElasticsearchShape(params, ["query", "type"]);
  return `${quote(String(param))} is unknown. It is Elasticsearch's name for ${quote(native)}.${query ? ` And ${query}` : ""}`;
}
