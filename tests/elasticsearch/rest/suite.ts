// Elasticsearch's own REST tests, and its descriptions of the API that they call. They are fetched, and never committed.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CORE_SCHEMA, loadAll, Type, types } from "js-yaml";
import { fetchOnce } from "../../../scripts/maven.js";
import { WholeDouble } from "./json.js";

/** The last release under the Apache licence. */
const VERSION = "7.10.2";

/** The folders on documents, search and indexes. The others are on running a cluster. */
const FAMILIES = `bulk cat.aliases cat.count cat.indices cluster.health count
  create delete exists explain field_caps get
  get_source index indices.analyze indices.create indices.delete indices.delete_alias
  indices.exists indices.exists_alias indices.exists_template indices.flush indices.forcemerge indices.get
  indices.get_alias indices.get_field_mapping indices.get_index_template indices.get_mapping indices.get_settings indices.get_template
  indices.put_alias indices.put_index_template indices.put_mapping indices.put_settings indices.put_template indices.refresh
  indices.update_aliases indices.validate_query info mget mlt msearch
  ping scroll search search.aggregation search.highlight search.inner_hits
  suggest update`.split(/\s+/);

const FEATURES = ["headers", "warnings", "allowed_warnings", "node_selector"];

// biome-ignore lint/suspicious/noExplicitAny: a step is free-form YAML
export type Step = Record<string, any>;

export interface RestTest {
  /** As in "bulk/10_basic.yml: Array of objects". */
  name: string;
  /** With those of its file's set-up first. */
  steps: Step[];
}

/** Integers keep all their digits, and doubles their point. */
const SCHEMA = CORE_SCHEMA.extend({
  implicit: [
    new Type(types.int.tag, {
      ...types.int.options,
      construct: (text: string) => (Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text)),
    }),
    new Type(types.float.tag, {
      ...types.float.options,
      construct: (text: string) => (Number.isInteger(Number(text)) ? new WholeDouble(Number(text)) : Number(text)),
    }),
  ],
});

function sectionsIn(path: string): Record<string, Step[]> {
  // `json` lets a later key replace an earlier one, as Elasticsearch's own parser does.
  return Object.assign({}, ...loadAll(readFileSync(path, "utf8"), { schema: SCHEMA, json: true }));
}

const rankOf = (version: string) =>
  (version.match(/\d+/g) ?? []).slice(0, 3).reduce((rank, part) => 1000 * rank + Number(part), 0);

function isSkipped({ skip }: Step) {
  const holdsVersion = (range: string) => {
    const [from, to] = range.split(/\s*-\s*/).map(rankOf);
    return range === "all" || (from <= rankOf(VERSION) && rankOf(VERSION) <= (to || Number.POSITIVE_INFINITY));
  };
  const ranges = skip?.version?.split(",").map((range: string) => range.trim()) ?? [];
  return ranges.some(holdsVersion) || [skip?.features ?? []].flat().some((feature) => !FEATURES.includes(feature));
}

export async function loadSuite() {
  const artifact = { coordinates: `org.elasticsearch:rest-api-spec:${VERSION}`, goal: "unpack", folder: "." } as const;
  const root = join(await fetchOnce(`rest-api-spec-${VERSION}`, [artifact]), "rest-api-spec");
  const files = FAMILIES.flatMap((family) =>
    readdirSync(join(root, "test", family)).map((file) => `${family}/${file}`),
  );
  const tests = files
    .filter((file) => file.endsWith(".yml") && !file.includes("with_types"))
    .flatMap((file) => {
      // Every test starts on an empty server, so none needs its tear-down.
      const { setup = [], teardown: _, ...sections } = sectionsIn(join(root, "test", file));
      return Object.entries(sections).map(
        ([title, steps]): RestTest => ({ name: `${file}: ${title}`, steps: [...setup, ...steps] }),
      );
    });
  const descriptions = readdirSync(join(root, "api")).map((file) =>
    JSON.parse(readFileSync(join(root, "api", file), "utf8")),
  );
  return { tests: tests.filter(({ steps }) => !steps.some(isSkipped)), apis: Object.assign({}, ...descriptions) };
}
