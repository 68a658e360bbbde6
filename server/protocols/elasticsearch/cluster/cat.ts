import type { IndexInfo } from "../../../../schemas/methods/db.js";
import { ISO_IN_UTC } from "../../../search/dates/formats.js";
import type { RestCall } from "../call.js";
import type { AliasLink } from "../indices/alias-reads.js";
import { aliasLinks } from "../indices/alias-reads.js";
import { fromCoreName, isSelected } from "../names.js";
import { splitAtCommas } from "../options.js";
import type { Reply, Route } from "../route.js";
import { countMatches } from "../search/core.js";
import type { Target } from "../targets.js";
import { ANY_STATE, readableTargets, resolveTargets, statesIn } from "../targets.js";
import type { Column } from "./cat-table.js";
import { TABLE_PARAMS, table } from "./cat-table.js";
import { healthOf, indexInfos, statusOfIndex } from "./health.js";
import { CLUSTER_NAME } from "./identity.js";

function column<Row>(
  names: string,
  about: string,
  of: Column<Row>["of"],
  more: Partial<Column<Row>> = {},
): Column<Row> {
  return { names: names.split(" "), about, of, ...more };
}

const TIME: Column<unknown>[] = [
  column("epoch t time", "seconds since 1970", () => Math.floor(Date.now() / 1000)),
  column("timestamp ts hms hhmmss", "the time in UTC", () => new Date().toISOString().slice(11, 19)),
];

type IndexRow = Target & { info: IndexInfo };

const setting =
  (key: string) =>
  ({ mapping }: IndexRow): string | undefined =>
    mapping.settings.get(key);
const ifOpen =
  (key: "doc_count" | "size_bytes") =>
  ({ mapping, info }: IndexRow): number | undefined =>
    mapping.isClosed ? undefined : info[key];

function createdAt(row: IndexRow): string | undefined {
  const millis = setting("creation_date")(row);
  return millis && ISO_IN_UTC.print(Number(millis));
}

const INDEX_COLUMNS: Column<IndexRow>[] = [
  column("health h", "green if it can be read and written", ({ info }) => statusOfIndex(info)),
  column("status s", "open or close", ({ mapping }) => (mapping.isClosed ? "close" : "open")),
  column("index i idx", "its name", ({ name }) => name),
  column("uuid id", "its identifier", (row) => setting("uuid")(row) ?? "_na_"),
  column("pri p shards.primary shardsPrimary", "the setting number_of_shards", (row) =>
    Number(setting("number_of_shards")(row)),
  ),
  column("rep r shards.replica shardsReplica", "the setting number_of_replicas", (row) =>
    Number(setting("number_of_replicas")(row)),
  ),
  column("docs.count dc docsCount", "its documents", ifOpen("doc_count")),
  column("docs.deleted dd docsDeleted", "not counted, and always 0", ({ mapping }) =>
    mapping.isClosed ? undefined : 0,
  ),
  column("store.size ss storeSize", "its size on disk", ifOpen("size_bytes"), { isSize: true }),
  column("pri.store.size", "the same", ifOpen("size_bytes"), { isSize: true }),
  column("creation.date cd", "when it was made, in milliseconds", setting("creation_date"), { isOptional: true }),
  column("creation.date.string cds", "when it was made", createdAt, { isOptional: true }),
];

async function indices(call: RestCall): Promise<Reply> {
  const wanted = call.params.choice("health", ["green", "yellow", "red"]);
  const targets = await resolveTargets(call, undefined, ANY_STATE);
  const infos = new Map((await indexInfos(call)).map((info) => [info.name, info]));
  const rows = targets.flatMap((target): IndexRow[] => {
    const info = infos.get(target.db);
    return info && (wanted === undefined || statusOfIndex(info) === wanted) ? [{ ...target, info }] : [];
  });
  return table(call, INDEX_COLUMNS, rows);
}

const option =
  (key: string) =>
  ({ options }: AliasLink): string =>
    String(options[key] ?? "-");

const ALIAS_COLUMNS: Column<AliasLink>[] = [
  column("alias a", "its name", ({ name }) => name),
  column("index i idx", "the index that it points to", ({ db }) => fromCoreName(db)),
  column("filter f fi", "whether it has a filter", ({ options }) => (options.filter ? "*" : "-")),
  column("routing.index ri routingIndex", "the routing of writes", option("index_routing")),
  column("routing.search rs routingSearch", "the routing of searches", option("search_routing")),
  column("is_write_index w isWriteIndex", "whether writes go to this index", option("is_write_index")),
];

async function aliases(call: RestCall): Promise<Reply> {
  const patterns = splitAtCommas(call.parts.name);
  const seesHidden = statesIn(call.params, ["all"]).includes("hidden");
  const links = (await aliasLinks(call)).filter(
    ({ name, options }) => isSelected(patterns, name) && (seesHidden || !options.is_hidden),
  );
  return table(call, ALIAS_COLUMNS, links);
}

async function count(call: RestCall): Promise<Reply> {
  const total = await countMatches(call, await readableTargets(call), undefined);
  return table(call, [...TIME, column("count dc docs.count docsCount", "the documents", () => total)], [total]);
}

async function health(call: RestCall): Promise<Reply> {
  const { status, active_shards: active, unassigned_shards: unassigned } = healthOf(await indexInfos(call));
  const percent = unassigned === 0 ? 100 : (100 * active) / (active + unassigned);
  const figures: [names: string, about: string, value: string | number][] = [
    ["cluster cl", "its name", CLUSTER_NAME],
    ["status st", "the worst health of an index", status],
    ["node.total nt nodeTotal", "nodes", 1],
    ["node.data nd nodeData", "nodes with data", 1],
    ["shards sh shards.total shardsTotal", "indexes that can be used", active],
    ["pri p shards.primary shardsPrimary", "the same", active],
    ["relo r shards.relocating shardsRelocating", "shards that move", 0],
    ["init i shards.initializing shardsInitializing", "shards that start", 0],
    ["unassign u shards.unassigned shardsUnassigned", "indexes that cannot be used", unassigned],
    ["pending_tasks pt pendingTasks", "changes that wait", 0],
    ["max_task_wait_time mtwt maxTaskWaitTime", "their longest wait", "-"],
    ["active_shards_percent asp activeShardsPercent", "the share that can be used", `${percent.toFixed(1)}%`],
  ];
  const columns = figures.map(([names, about, value]) => column<unknown>(names, about, () => value));
  return table(call, [...(call.params.boolean("ts") === false ? [] : TIME), ...columns], [status]);
}

export const catRoutes: Route[] = [
  {
    at: ["GET /_cat/indices", "GET /_cat/indices/{index}"],
    params: [...TABLE_PARAMS, "health", "pri", "expand_wildcards"],
    handle: indices,
  },
  {
    at: ["GET /_cat/aliases", "GET /_cat/aliases/{name}"],
    params: [...TABLE_PARAMS, "expand_wildcards"],
    handle: aliases,
  },
  { at: ["GET /_cat/count", "GET /_cat/count/{index}"], params: TABLE_PARAMS, handle: count },
  { at: ["GET /_cat/health"], params: [...TABLE_PARAMS, "ts"], handle: health },
];
