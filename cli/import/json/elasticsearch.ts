// Elasticsearch's files: the hits of a dump or a search reply, and the body of a bulk request.
import { isObject, type Json, type JsonObject } from "../../../schemas/json.js";
import type { Action, BadRow, Row } from "../source.js";
import type { Item } from "./items.js";
import { plainRow, type RecordReader } from "./records.js";

const OPS = new Map<string, Action["op"]>([
  ["index", "add"],
  ["create", "add"],
  ["update", "update"],
  ["delete", "delete"],
]);
const ACTION_KEY = /^(_\w+|routing|pipeline|version(_type)?|if_\w+|retry_on_conflict|require_\w+|dynamic_templates)$/;

interface ActionLine {
  line: number;
  op: Action["op"];
  metadata: JsonObject;
}

function actionOf(op: Action["op"], { _id, _index }: JsonObject): Action | undefined {
  if (_id === undefined || _id === null) return undefined;
  return { op, id: String(_id), index: typeof _index === "string" ? _index : undefined };
}

export const isHit = (value: Json): value is JsonObject & { _source: JsonObject } =>
  isObject(value) && isObject(value._source) && ("_id" in value || "_index" in value);

export function hitRow({ line, value, size }: Item): Row {
  if (!isHit(value)) return { line, error: 'this hit has no "_source".' };
  return { line, values: value._source, size, action: actionOf("add", value) };
}

function actionLineOf({ line, value }: Item): ActionLine | undefined {
  const [[name = "", metadata = null] = [], ...others] = isObject(value) ? Object.entries(value) : [];
  const op = OPS.get(name);
  if (!op || others.length > 0 || !isObject(metadata)) return undefined;
  return Object.keys(metadata).every((key) => ACTION_KEY.test(key)) ? { line, op, metadata } : undefined;
}

export const isBulkAction = (item: Item): boolean => actionLineOf(item) !== undefined;

/** Whether a line of a bulk file must be followed by another. */
export const awaitsDocument = (item: Item): boolean => (actionLineOf(item)?.op ?? "delete") !== "delete";

function bulkRow({ line, op, metadata }: ActionLine, body: Item): Row {
  const action = actionOf(op, metadata);
  if (op === "add") return { ...plainRow(body), action };
  if (!action) return { line, error: `this ${op} has no "_id".` };
  if (op === "delete") return { line, values: {}, size: body.size, action };
  const { doc, doc_as_upsert, upsert } = isObject(body.value) ? body.value : {};
  if (!isObject(doc)) return { line: body.line, error: 'an update needs a "doc". Scripts cannot be run.' };
  action.upsert = doc_as_upsert === true || (isObject(upsert) && upsert);
  return { line: body.line, values: doc, size: body.size, action };
}

export function bulkRows(): RecordReader {
  let waiting: ActionLine | undefined;
  return {
    read(item: Item | BadRow): Row | undefined {
      const before = waiting;
      waiting = undefined;
      if ("error" in item) return item;
      if (before) return bulkRow(before, item);
      const actionLine = actionLineOf(item);
      if (!actionLine) return { line: item.line, error: 'a bulk file needs an action here, such as {"index": {}}.' };
      if (actionLine.op === "delete") return bulkRow(actionLine, item);
      waiting = actionLine;
      return undefined;
    },
    end: () => waiting && { line: waiting.line, error: "no document follows this action." },
  };
}
