// Tells a wrapper around records from one record that has a list in it.
import { wordsOf } from "../names.js";
import type { Outline } from "./outline.js";

/** A `map` has a record under each key. `columns` have a value for each record, as data frames write them. */
export type Shape = "list" | "map" | "columns";

export interface Collection {
  path: string[];
  shape: Shape;
  outline: Outline;
}

const setOf = (words: string): Set<string> => new Set(words.split(/\s+/));

/** Words of the keys that describe a reply, and not a record. */
const ENVELOPE_WORDS = setOf(`api bbox code context copyright count crs cursor error errors etag generated info jsonrpc
  kind limit links max message meta metadata more next object odata offset ok page pages pagination paging prev previous
  query request schema self size skip start status success timestamp token took total truncated type updated version`);
/** What a wrapper may hold beside its records, though it looks like more of them. */
const SIDE_KEYS = setOf(
  "_links aggregations errors facets included includes index info links meta metadata schema warnings",
);
/** Where a wrapper names the cells of its rows. */
export const HEADER_KEYS = setOf("cols column_names columnnames columns fields header headers meta");
const RECORD_KEYS = setOf(`content data docs documents edges elements entries features hits list nodes objects payload
  records response result results rows value values`);
const ID_WORDS = setOf("guid id isbn no number sku slug uuid");
const NAME_KEYS = setOf("name title");

/** How many records make a list the subject of its file: in any object, and in one with a name. */
const MANY = 10;
const MANY_BESIDE_NAME = 100;
/** No one record is this long, whatever id it has. */
const LONG_CHARS = 1024 * 1024;
const ROW_LABEL = /^(\d+|\d{4}-\d\d-\d\d.*)$/;
const MAIN_SHARE = 0.8;

const keysOf = ({ members }: Outline): string[] => [...members.keys()];
const holdsScalars = ({ objects, arrays }: Outline): boolean => objects + arrays === 0;
const isEnvelopeKey = (key: string): boolean =>
  wordsOf(key).some((word) => ENVELOPE_WORDS.has(word)) || SIDE_KEYS.has(key) || HEADER_KEYS.has(key.toLowerCase());
const isIdKey = (key: string): boolean => ID_WORDS.has(wordsOf(key).at(-1) ?? "");
const isNameKey = (key: string): boolean => NAME_KEYS.has(key.toLowerCase());

/** Whether most keys of each object are in another too. */
function areAlike(objects: Outline[]): boolean {
  const uses = new Map<string, number>();
  const keys = objects.flatMap(keysOf);
  for (const key of keys) uses.set(key, (uses.get(key) ?? 0) + 1);
  return keys.filter((key) => uses.get(key) !== 1).length > keys.length / 2;
}

function holdsColumns(object: Outline): boolean {
  const columns = object.inner.map(([, column]) => column);
  const [first] = columns;
  if (!first || object.count < 2 || columns.length < object.members.size) return false;
  if (columns.some((column) => column.isArray !== first.isArray || column.count !== first.count)) return false;
  if (first.isArray) return first.count >= MANY && columns.every(holdsScalars);
  // pandas keys a column's values by its index. Other keys, years among them, are more likely a record's fields.
  const labels = keysOf(first);
  const isIndex = labels.every((key) => ROW_LABEL.test(key)) && !labels.every((key) => /^(19|20)\d\d$/.test(key));
  return isIndex && columns.every((column) => keysOf(column).every((key, at) => key === labels[at]));
}

/** Undefined for what is neither a collection of records, nor could be one. */
export function shapeOf(outline: Outline): Shape | undefined {
  const { isArray, count, objects, arrays } = outline;
  if (isArray) return objects + arrays > count / 2 ? "list" : undefined;
  if (holdsColumns(outline)) return "columns";
  if (count < 2 || objects < count * 0.9) return undefined;
  return count >= 2 * MANY || areAlike(outline.inner.map(([, inner]) => inner)) ? "map" : undefined;
}

export function recordsIn({ shape, outline }: Collection): number {
  return shape === "columns" ? (outline.inner[0]?.[1].count ?? 0) : outline.count;
}

/** Leaves out the lists of a wrapper at `depth` that only describe its main one. */
function withoutSideLists(found: Collection[], depth: number): Collection[] {
  const longest = Math.max(...found.map(({ outline }) => outline.chars));
  const main = found.filter(({ path, outline }) => {
    const key = (path[depth] as string).toLowerCase();
    return !HEADER_KEYS.has(key) && !(SIDE_KEYS.has(key) && outline.chars < longest);
  });
  return main.length > 0 ? main : found;
}

/** `isItem` is for the only item of a list, which is more likely a record however long its own lists are. */
function onlyWraps(object: Outline, found: Collection[], depth: number, isItem: boolean): boolean {
  const wrapped = new Set(found.map(({ path }) => path[depth] as string));
  const ownKeys = keysOf(object).filter((key) => !wrapped.has(key) && !isEnvelopeKey(key));
  if (ownKeys.length === 0) return true;
  const isMain = found.reduce((chars, { outline }) => chars + outline.chars, 0) >= object.chars * MAIN_SHARE;
  if (isMain && object.chars >= LONG_CHARS) return true;
  if (ownKeys.some(isIdKey)) return false;
  const hasName = ownKeys.some(isNameKey);
  if (!hasName && [...wrapped].some((key) => RECORD_KEYS.has(key.toLowerCase()))) return true;
  return isMain && !isItem && found.some((each) => recordsIn(each) >= (hasName ? MANY_BESIDE_NAME : MANY));
}

function insideObject(object: Outline, path: string[], isItem: boolean): Collection[] {
  const all = object.inner.flatMap(([key, inner]) => collectionsIn(inner, [...path, key]));
  const empty = object.inner
    .filter(([key, { isArray, count }]) => isArray && count === 0 && RECORD_KEYS.has(key.toLowerCase()))
    .map(([key, outline]): Collection => ({ path: [...path, key], shape: "list", outline }));
  const found = withoutSideLists(all.length > 0 || isItem ? all : empty, path.length);
  return found.length > 0 && onlyWraps(object, found, path.length, isItem) ? found : [];
}

/** An array may be a wrapper too: around one object, or as `[paging, records]`. */
function insideArray({ count, members }: Outline, path: string[]): Collection[] {
  const [first, second] = members.values();
  if (!first || first.isArray) return [];
  if (count === 1) return insideObject(first, [...path, "0"], true);
  return count === 2 && second?.isArray ? collectionsIn(second, [...path, "1"]) : [];
}

/** The collections that a value is, or only wraps. */
export function collectionsIn(outline: Outline, path: string[] = []): Collection[] {
  const shape = shapeOf(outline);
  const itself = shape ? [{ path, shape, outline }] : [];
  if (!outline.isArray) return shape ? itself : insideObject(outline, path, false);
  const wrapped = insideArray(outline, path);
  return wrapped.length > 0 ? wrapped : itself;
}

/** Such as a dictionary: many keys, each with a value of one kind. */
export function isMapOfValues(object: Outline): boolean {
  const { isArray, count, objects, arrays, strings } = object;
  const isUniform = objects === 0 && [arrays, strings].every((ofKind) => ofKind === 0 || ofKind === count);
  return !isArray && count > MANY_BESIDE_NAME && isUniform && !keysOf(object).some((key) => key === "id");
}

/** Every list or map of records in a value, wrapped or not, and every long list of plain values. */
export function everyCollectionIn(outline: Outline, path: string[] = []): Collection[] {
  const isLongList = outline.isArray && outline.count >= 2 * MANY;
  const shape = path.length > 0 ? (shapeOf(outline) ?? (isLongList ? "list" : undefined)) : undefined;
  if (shape) return [{ path, shape, outline }];
  return outline.inner.flatMap(([key, inner]) => everyCollectionIn(inner, [...path, key]));
}

/** The hits of an Elasticsearch reply, or the features of GeoJSON. */
export function standardCollectionIn({ members }: Outline): Collection | undefined {
  const hits = members.get("hits")?.members.get("hits");
  if (hits?.isArray) return { path: ["hits", "hits"], shape: "list", outline: hits };
  const features = members.get("features");
  const isGeoJson = features?.isArray && members.has("type") && features.members.get("0")?.members.has("geometry");
  return isGeoJson ? { path: ["features"], shape: "list", outline: features } : undefined;
}
