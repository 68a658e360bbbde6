// Decides which part of a JSON file holds its documents, and says so.
import { EXIT, Failure, quote } from "../../failure.js";
import type { Note, ReadOptions } from "../source.js";
import {
  type Collection,
  collectionsIn,
  everyCollectionIn,
  isMapOfValues,
  recordsIn,
  type Shape,
  shapeOf,
  standardCollectionIn,
} from "./collections.js";
import type { FileOutline, Outline } from "./outline.js";

export interface Choice {
  /** Dotted, and empty for the file's own value. */
  path: string;
  shape: Shape;
}

const MAX_LISTED = 8;
const FROM: Record<Shape, string> = { list: "item", map: "key", columns: "row of the columns" };

const pathOf = ({ path }: Collection): string => path.join(".");

function listed(collections: Collection[]): string {
  const names = collections.slice(0, MAX_LISTED).map((each) => `${quote(pathOf(each))} (${recordsIn(each)})`);
  return names.join(", ") + (collections.length > MAX_LISTED ? " and more" : "");
}

/** Also takes the path as jq or JSONPath write it: ".data[0].items[]" or "$.data[*]". */
function namedChoice(records: string, root: Outline): Choice {
  const path = records
    .replace(/\[\*?\]$/, "")
    .replace(/\[(\d+|\*?)\]/g, (_, position) => `.${position || "*"}`)
    .replace(/^\$?\.|^\$$/, "");
  const outline = (path ? path.split(".") : []).reduce<Outline | undefined>(
    (outer, key) => outer?.members.get(key),
    root,
  );
  return { path, shape: outline && shapeOf(outline) === "columns" ? "columns" : "list" };
}

export function nothingAt(name: string, path: string, root: Outline): Failure {
  const all = everyCollectionIn(root);
  const offer = all.length > 0 ? ` It has ${listed(all)}.` : "";
  return new Failure(`${name} has no list or object at ${quote(path)}.${offer}`, EXIT.usage);
}

function announced(name: string, collection: Collection, note: Note): Choice {
  const { shape } = collection;
  const path = pathOf(collection);
  const part = path ? ` in ${quote(path)}, and what lies around that is left out` : "";
  const other = path ? "--records names another part, and " : "";
  note(`${name} gives a document for each ${FROM[shape]}${part}. ${other}--whole keeps the file as one document.`);
  return { path, shape };
}

/** Undefined where the documents are the file's own values, or the items of its array. */
export function chooseRecords(
  name: string,
  { first, isAlone }: FileOutline,
  options: ReadOptions,
  note: Note,
): Choice | undefined {
  if (options.whole) return undefined;
  if (options.records !== undefined) return namedChoice(options.records, first);
  const standard = standardCollectionIn(first);
  if (standard) return announced(name, standard, note);
  const found = collectionsIn(first).filter(({ path }) => path.length > 0 || !first.isArray);
  const [only, ...others] = found;
  if (!isAlone) {
    const looksPaged = only?.shape === "list" && !first.isArray;
    if (looksPaged) note(`Each value of ${name} is one document. For those inside, pass --records ${pathOf(only)}.`);
    return undefined;
  }
  if (others.length > 0) {
    throw new Failure(
      `${name} has more than one list of records: ${listed(found)}. Name one with --records PATH, or keep the file as one document with --whole.`,
    );
  }
  if (only) return announced(name, only, note);
  if (isMapOfValues(first)) return announced(name, { path: [], shape: "map", outline: first }, note);
  const inside = first.isArray ? [] : everyCollectionIn(first).filter((each) => recordsIn(each) > 1);
  if (inside.length > 0) note(`${name} is one document. --records PATH imports a part instead: ${listed(inside)}.`);
  return undefined;
}
