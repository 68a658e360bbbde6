// JSON in any layout: finds the items that stand for records, and then what kind of record they are.
import { isObject, type Json } from "../../../schemas/json.js";
import { quote } from "../../failure.js";
import type { Text } from "../encoding.js";
import { readLines, sampleLines, sampleOf } from "../lines.js";
import type { BadRow, Note, ReadOptions, Row, Source, VerbatimRow } from "../source.js";
import { isCanonicalObject } from "./canonical.js";
import { type Choice, chooseRecords, nothingAt } from "./choice.js";
import { bulkRows, hitRow, isBulkAction, isHit } from "./elasticsearch.js";
import { headerBeside, labelsBeside } from "./header.js";
import { firstItems, type Item, type Items, itemsAt, outerItems, parseItem, transposed } from "./items.js";
import { type Outline, outlineOf } from "./outline.js";
import {
  arrayRows,
  eachAlone,
  featureRow,
  isFeature,
  isHeader,
  keyedRow,
  keyFieldFor,
  plainRow,
  type RecordReader,
  valueRow,
  withLabels,
} from "./records.js";
import { REMARK_LINE } from "./relaxed.js";

const SAMPLE_ITEMS = 100;

interface JsonFile {
  name: string;
  text: Text;
  options: ReadOptions;
  note: Note;
  /** Absent for JSON Lines whose first line is broken. */
  root?: Outline;
}

interface Kind {
  /** Called for each pass. Absent for plain documents. */
  reader?: () => RecordReader;
  idField?: string;
}

/** Concatenated files may have a byte-order mark at the start of a line, which trim removes. */
function eachJsonLine<Read>(text: Text, read: (json: string, line: number) => Read): AsyncIterable<(Read | BadRow)[]> {
  return readLines(text, (content, line) => {
    const json = content.trim();
    return json && !REMARK_LINE.test(json) ? read(json, line) : undefined;
  });
}

function verbatimRow(json: string, line: number): Row | VerbatimRow {
  if (isCanonicalObject(json)) return { line, json };
  const item = parseItem(json, line);
  return "error" in item ? item : plainRow(item);
}

async function* chosenItems({ name, text, note, root }: JsonFile, { path, shape }: Choice): Items {
  const values = { with: 0, without: 0 };
  const items = itemsAt(name, text, path, (hasPath) => values[hasPath ? "with" : "without"]++);
  yield* shape === "columns" ? transposed(name, items) : items;
  if (values.with === 0) throw nothingAt(name, path, root as Outline);
  if (values.without > 0) note(`${values.without} of the values in ${name} have no ${quote(path)}, and were left out.`);
}

async function arrayKind({ name, text, options, note, root }: JsonFile, first: Json[], line: number): Promise<Kind> {
  if (options.headerLine === 0) return { reader: () => arrayRows(undefined, false) };
  const beside = root && !root.isArray ? await headerBeside(name, text, root, first.length) : undefined;
  if (root && beside) {
    const labels = await labelsBeside(name, text, root);
    note(`The rows of ${name} take their column names from ${quote(beside.path)}.`);
    return { reader: () => withLabels(arrayRows(beside.names, false), labels) };
  }
  const header = isHeader(first) ? first : undefined;
  if (header)
    note(`${name}:${line} was taken as the header of the rows below. If there is none, pass --header-line 0.`);
  else note(`The rows of ${name} have no header, so their columns are numbered.`);
  return { reader: () => arrayRows(header, header !== undefined) };
}

async function kindOf(file: JsonFile, sample: Item[]): Promise<Kind> {
  const { name, options, note } = file;
  const [first] = sample;
  if (!first) return {};
  if (options.whole) return { reader: () => eachAlone(valueRow) };
  if (first.name !== undefined) {
    const idField = keyFieldFor(sample);
    note(`The keys of ${name} are kept in ${quote(idField)}.`);
    return { reader: () => eachAlone((item) => keyedRow(item, idField)), idField };
  }
  if (Array.isArray(first.value)) return arrayKind(file, first.value, first.line);
  if (!sample.some(({ value }) => isObject(value))) return { reader: () => eachAlone(valueRow) };
  if (isFeature(first.value)) {
    note(`${name} is GeoJSON. Each feature's properties are a document, with its "geometry".`);
    return { reader: () => eachAlone(featureRow) };
  }
  if (isHit(first.value)) {
    note(`${name} holds Elasticsearch's hits. Each "_source" is a document, under its "_id".`);
    return { reader: () => eachAlone(hitRow) };
  }
  if (!isBulkAction(first)) return {};
  note(`${name} is an Elasticsearch bulk file. Its actions are applied to this index, whichever they name.`);
  return { reader: bulkRows };
}

async function* readRows({ name, note }: JsonFile, items: Items, reader: RecordReader): AsyncGenerator<Row[]> {
  for await (const chunk of items) {
    if (chunk.some((item) => "value" in item && item.isRepaired))
      note(`${name} is not strict JSON. NaN and Infinity were read as null, and comments and last commas left out.`);
    yield chunk.map((item) => reader.read(item)).filter((row) => row !== undefined);
  }
  const fault = reader.end?.();
  if (fault) yield [fault];
}

/** With `isLines`, each line is read by itself, so that a broken one costs only its own row. */
function itemsOf(file: JsonFile, choice: Choice | undefined, isLines: boolean): () => Items {
  const { name, text, options, root } = file;
  if (choice) return () => chosenItems(file, choice);
  const holdsRecords = root?.isArray && root.objects === root.count && !options.whole;
  return isLines && !holdsRecords ? () => eachJsonLine(text, parseItem) : () => outerItems(name, text, !options.whole);
}

/** Whether a file that is not JSON as a whole is JSON Lines with a broken first line, and not a list that is cut short. */
async function hasWholeLines(text: Text): Promise<boolean> {
  const [first = "", ...others] = sampleLines(await sampleOf(text));
  return !/^\s*\[|\[\s*$/.test(first) && others.some((line) => /^\{.*\}\s*$/.test(line));
}

export async function jsonSource(name: string, text: Text, options: ReadOptions, note: Note): Promise<Source> {
  const outline = await outlineOf(name, text).catch(async (error) => {
    const mayBeLines = options.format === "jsonl" || (await hasWholeLines(text));
    if (mayBeLines && options.records === undefined) return undefined;
    throw error;
  });
  const isLines = options.format === "jsonl" || !outline;
  const file: JsonFile = { name, text, options, note, root: outline?.first };
  const choice = outline && chooseRecords(name, { ...outline, isAlone: outline.isAlone && !isLines }, options, note);
  const items = itemsOf(file, choice, isLines);
  const { reader, idField } = await kindOf(file, await firstItems(items(), SAMPLE_ITEMS));
  const rows: Source["rows"] = () => readRows(file, items(), reader?.() ?? eachAlone(plainRow));
  const isVerbatim = isLines && !choice && !reader && !file.root?.isArray;
  return { name, idField, rows, verbatimRows: isVerbatim ? () => eachJsonLine(text, verbatimRow) : undefined };
}
