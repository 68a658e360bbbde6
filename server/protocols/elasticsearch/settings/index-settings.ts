import type { JsonObject } from "../../../../schemas/json.js";
import { illegalArgument } from "../errors.js";
import { matchesName } from "../names.js";
import { splitAtCommas } from "../options.js";
import type { FlatSettings, SettingChanges } from "./flat.js";
import { flatten } from "./flat.js";

/** These shape shards, files and caches, or set a limit in whose place the daemon has its own. They are only echoed. */
// biome-ignore format: a list of names
const ECHOED = [
  "number_of_shards", "number_of_replicas", "number_of_routing_shards", "auto_expand_replicas", "routing.*",
  "routing_partition_size", "refresh_interval", "codec", "translog.*", "merge.*", "store.*", "soft_deletes.*",
  "*.slowlog.*", "priority", "unassigned.*", "write.wait_for_active_shards", "*.cache.*", "search.idle.after",
  "gc_deletes", "compound_format", "load_fixed_bitset_filters_eagerly", "shard.check_on_startup", "replication.type",
  "sort.*", "knn", "knn.*", "mapping.*.limit", "max_ngram_diff", "max_shingle_diff", "max_rescore_window",
  "max_script_fields", "max_refresh_listeners", "max_slices_per_scroll", "highlight.max_analyzed_offset",
  "uuid", "creation_date", "provided_name", "version.*",
];

const LIMITS = {
  max_result_window: 10_000,
  max_inner_result_window: 100,
  max_docvalue_fields_search: 100,
  max_terms_count: 65_536,
  max_regex_length: 1000,
  "analyze.max_token_count": 10_000,
};

const BLOCKS = { read: ["read"], write: ["write", "read_only", "read_only_allow_delete"] };

// biome-ignore format: a list of names
const OBEYED = [
  "analysis.*", "hidden", "query.default_field", "query_string.lenient", "mapping.ignore_malformed", "mapping.coerce",
  "sockdex.engine", ...Object.keys(LIMITS), ...[...BLOCKS.read, ...BLOCKS.write].map((block) => `blocks.${block}`),
];

/** These are set when an index is made, and never change. */
const FINAL = [
  "number_of_shards",
  "number_of_routing_shards",
  "sort.*",
  "mapping.ignore_malformed",
  "mapping.coerce",
  "sockdex.engine",
  "uuid",
  "creation_date",
  "provided_name",
  "version.*",
];

/** An index may define a similarity of its own, if that is BM25 as sockdex has it. */
const BM25 = /^index\.similarity\.[^.]+\.(type=BM25|k1=1\.20*|b=0\.750*|discount_overlaps=true)$/;

const COUNTS = ["number_of_shards", "number_of_replicas", ...Object.keys(LIMITS)];

const isAmong = (patterns: string[], key: string): boolean =>
  patterns.some((pattern) => matchesName(`index.${pattern}`, key));

/** Every key gets the prefix "index.". It refuses those that would have an effect which sockdex lacks. */
export function readIndexSettings(given: JsonObject = {}): SettingChanges {
  const entries = Object.entries(flatten(given)).map(
    ([key, value]) => [key.startsWith("index.") ? key : `index.${key}`, value] as const,
  );
  for (const [key, value] of entries) {
    const isOff = value === null || (key.endsWith("_pipeline") && value === "_none");
    if (!isOff && !isAmong(ECHOED, key) && !isAmong(OBEYED, key) && !BM25.test(`${key}=${value}`)) {
      throw illegalArgument(`the setting [${key}] is unknown, or sockdex does not support it`);
    }
    if (!isOff && isAmong(COUNTS, key) && !/^\d{1,10}$/.test(String(value))) {
      throw illegalArgument(`Failed to parse value [${value}] for setting [${key}]`);
    }
  }
  return Object.fromEntries(entries);
}

export function checkMayChange(key: string, isClosed: boolean): void {
  if (isAmong(FINAL, key)) throw illegalArgument(`final setting [${key}], not updateable`);
  if (!isClosed && key.startsWith("index.analysis.")) {
    throw illegalArgument(`Can't update non dynamic settings [[${key}]] for open indices`);
  }
}

export class IndexSettings {
  constructor(readonly flat: FlatSettings) {}

  get isHidden(): boolean {
    return this.isOn("hidden");
  }

  /** Of the settings that it does not have, those whose default has an effect. */
  get defaults(): FlatSettings {
    const all = Object.entries({ refresh_interval: "1s", ...LIMITS }).map(([key, value]) => [
      `index.${key}`,
      String(value),
    ]);
    return Object.fromEntries(all.filter(([key = ""]) => !(key in this.flat)));
  }

  get(key: string): string | undefined {
    return this.list(key)?.join();
  }

  list(key: string): string[] | undefined {
    const value = this.flat[`index.${key}`];
    return typeof value === "string" ? splitAtCommas(value) : value;
  }

  isOn(key: string): boolean {
    return this.flat[`index.${key}`] === "true";
  }

  /** The setting that forbids a use, if any does. */
  blockOn(use: keyof typeof BLOCKS): string | undefined {
    const block = BLOCKS[use].find((name) => this.isOn(`blocks.${name}`));
    return block && `index.blocks.${block}`;
  }

  /** `what` starts the error, as in "The number of terms". */
  checkLimit(key: keyof typeof LIMITS, count: number, what: string): void {
    const limit = Number(this.flat[`index.${key}`] ?? LIMITS[key]);
    if (count <= limit) return;
    throw illegalArgument(
      `${what} must be less than or equal to: [${limit}] but was [${count}]. This limit can be set by changing the [index.${key}] index level setting.`,
    );
  }
}
