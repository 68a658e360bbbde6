import type { Aggregations } from "../../../../schemas/aggregations.js";
import type { JsonObject } from "../../../../schemas/json.js";
import { shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import { parsingError } from "../errors.js";
import { entryOf, Options } from "../options.js";
import type { QueryTranslator } from "../queries/translator.js";
import { BUCKETS } from "./buckets.js";
import type { AggregationContext, Figures, TranslatedKind, TranslateKind } from "./context.js";
import { METRICS, PIPELINES } from "./metrics.js";

const KINDS: Record<string, TranslateKind> = { ...METRICS, ...BUCKETS, ...PIPELINES };

export interface TranslatedAggregations {
  core: Aggregations;
  /** Changes the core's replies in place. A bucket holds those of the aggregations inside it. */
  show(replies: Figures, params: Options): Promise<Figures>;
}

interface Node extends TranslatedKind {
  name: string;
  children: Node[];
}

async function translateLevel(
  given: JsonObject,
  context: AggregationContext,
): Promise<{ core: Aggregations; nodes: Node[] }> {
  const entries: [string, object][] = [];
  const nodes: Node[] = [];
  for (const [name, aggregation] of Object.entries(given)) {
    if (/[[\]>]/.test(name))
      throw parsingError(
        `Invalid aggregation name [${name}]. Aggregation names can contain any character except '[', ']', and '>'`,
      );
    const options = new Options(aggregation, name);
    const [inner, meta] = [options.object("aggs") ?? options.object("aggregations"), options.object("meta")];
    const [kind, own] = options.only("kind of aggregation");
    const translate = entryOf(KINDS, kind);
    if (!translate)
      throw parsingError(`Unknown aggregation type [${kind}]. It does not exist, or sockdex does not support it`);
    const translated = await translate(new Options(own, kind).given, context);
    const { innerLevel = context.level } = translated;
    const children = await translateLevel(inner ?? {}, { ...context, level: innerLevel ?? undefined });
    entries.push([name, { [translated.kind ?? kind]: translated.options, meta, aggs: inner && children.core }]);
    nodes.push({ ...translated, type: translated.type ?? kind, name, children: children.nodes });
  }
  return { core: Object.fromEntries(entries), nodes };
}

const needsWork = ({ finish, children }: Node): boolean => finish !== undefined || children.some(needsWork);

async function showLevel(nodes: Node[], replies: Figures, params: Options): Promise<Figures> {
  const isTyped = params.boolean("typed_keys");
  for (const node of isTyped ? nodes : nodes.filter(needsWork)) {
    const { name, type, finish, children } = node;
    if (!Object.hasOwn(replies, name)) continue;
    const reply = replies[name] as Figures;
    await finish?.(reply, params);
    const isOneBucket = "doc_count" in reply;
    for (const bucket of children.length === 0
      ? []
      : isOneBucket
        ? [reply]
        : Object.values(reply.buckets as Figures[])) {
      await showLevel(children, bucket, params);
      if (shouldYield()) await yieldToEventLoop();
    }
    if (!isTyped) continue;
    delete replies[name];
    replies[`${type}#${name}`] = reply;
  }
  return replies;
}

export async function translateAggregations(
  given: JsonObject,
  translator: QueryTranslator,
): Promise<TranslatedAggregations | undefined> {
  const { core, nodes } = await translateLevel(given, { translator, level: undefined });
  return nodes.length > 0 ? { core, show: (replies, params) => showLevel(nodes, replies, params) } : undefined;
}
