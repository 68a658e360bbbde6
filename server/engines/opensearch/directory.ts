// One small index of the cluster holds a document for each of sockdex's indexes, under its name.
import { setImmediate } from "node:timers/promises";
import { NAME_PATTERN } from "../../../schemas/common.js";
import { SockdexError } from "../../../schemas/errors.js";
import { stringifyJson } from "../../../schemas/json.js";
import type { Alias } from "../../../schemas/methods/alias.js";
import { quote } from "../../common/messages.js";
import { type Directory, type Entry, type Listing, WriteConflict } from "../engine.js";
import { SHARD_TIMEOUT } from "./backoff.js";
import { aliasOf, type Cluster, type Dsl, type Found } from "./cluster.js";
import { isClusterError } from "./failures.js";
import { search } from "./search.js";
import { conditionOf, type Versioned, versionOf } from "./versions.js";

/** The version of what is in the cluster: the entries, the mappings and the encoding of values. */
const FORMAT = 2;
/** The id of the aliases' record, which is no name of an index. */
const ALIASES = "-aliases";
const MAX_INDEXES = 10_000;
const LIST_TIMEOUT_MS = 30_000;

interface Source extends Pick<Entry, "storeId" | "schema"> {
  format: number;
  /** The lease, under the key that format 1 gave it. */
  claim?: Entry["lease"];
}

interface LookUps {
  names: string[];
  results: Promise<(Found<Source> | undefined)[] | undefined>;
}

export class ClusterDirectory implements Directory {
  private lookUps: LookUps | undefined;
  private readonly index: string;
  /** All access is by this alias, so an index of the same name that sockdex did not create is never read or written. */
  private readonly alias: string;

  constructor(private readonly cluster: Cluster) {
    this.index = `${cluster.settings.prefix}-catalog`;
    this.alias = aliasOf(this.index);
  }

  async names(): Promise<string[]> {
    const body = { size: MAX_INDEXES, _source: false };
    const reply = await search(this.cluster, this.alias, body, { timeoutMs: LIST_TIMEOUT_MS }).catch(ifAbsent);
    return reply?.hits.hits.map(({ _id }) => _id).filter((name) => NAME_PATTERN.test(name)) ?? [];
  }

  /** The look-ups of one turn of the event loop share a request, since a search of many indexes makes one for each. */
  async get(name: string): Promise<Listing | undefined> {
    this.lookUps ??= this.startLookUps();
    const { names, results } = this.lookUps;
    const position = names.push(name) - 1;
    const found = (await results)?.[position];
    return found && this.listingOf(name, found);
  }

  async put(name: string, entry: Entry, ifVersion?: string): Promise<Listing> {
    const { storeId, schema, lease, isOutdated } = entry;
    const version = await this.write(
      name,
      { format: isOutdated ? 1 : FORMAT, storeId, schema, claim: lease },
      ifVersion,
    );
    return { storeId, schema, lease, isOutdated, version };
  }

  async getAliases(): Promise<{ aliases: Alias[]; version?: string }> {
    const [found] = (await this.cluster.get<{ aliases: Alias[] }>(this.alias, [ALIASES]).catch(ifAbsent)) ?? [];
    return found ? { aliases: found._source.aliases, version: versionOf(found) } : { aliases: [] };
  }

  async putAliases(aliases: Alias[], ifVersion: string | undefined): Promise<void> {
    await this.write(ALIASES, { format: FORMAT, aliases }, ifVersion);
  }

  async remove(name: string, ifVersion: string): Promise<void> {
    const querystring = { ...conditionOf(ifVersion), refresh: true, timeout: SHARD_TIMEOUT };
    try {
      await this.cluster.send({ method: "DELETE", path: `/${this.alias}/_doc/${name}`, querystring });
    } catch (error) {
      if (!isConflict(error)) throw error;
      if (await this.read(name)) throw new WriteConflict();
    }
  }

  private startLookUps(): LookUps {
    const names: string[] = [];
    const results = setImmediate().then(() => {
      this.lookUps = undefined;
      return this.cluster.get<Source>(this.alias, names).catch(ifAbsent);
    });
    return { names, results };
  }

  /** Resolves with the record's new version. */
  private async write(id: string, body: Dsl, ifVersion: string | undefined): Promise<string> {
    if (ifVersion === undefined) await this.createIndex();
    const condition = ifVersion === undefined ? { op_type: "create" } : conditionOf(ifVersion);
    const querystring = { ...condition, require_alias: true, refresh: true, timeout: SHARD_TIMEOUT };
    try {
      const path = `/${this.alias}/_doc/${id}`;
      return versionOf(await this.cluster.send<Versioned>({ method: "PUT", path, querystring, body }));
    } catch (error) {
      if (!isConflict(error)) throw error;
      // A request that is repeated after a lost reply conflicts with itself.
      const found = await this.read(id);
      if (found && stringifyJson(found._source) === stringifyJson(body)) return versionOf(found);
      throw new WriteConflict();
    }
  }

  private async read(name: string): Promise<Found<Source> | undefined> {
    return (await this.cluster.get<Source>(this.alias, [name]))[0];
  }

  private listingOf(name: string, found: Found<Source>): Listing {
    const { format, storeId, schema, claim: lease } = found._source;
    if (format <= FORMAT) return { storeId, schema, lease, isOutdated: format < FORMAT, version: versionOf(found) };
    throw new SockdexError("UNSUPPORTED", `A newer sockdex wrote index ${quote(name)}. Upgrade this daemon to use it.`);
  }

  private async createIndex(): Promise<void> {
    const settings = { number_of_shards: 1, number_of_replicas: this.cluster.settings.replicas };
    await this.cluster.createIndex(this.index, { settings, mappings: { enabled: false } });
  }
}

function ifAbsent(error: unknown): undefined {
  if (!isClusterError(error, "index_not_found_exception")) throw error;
}

const isConflict = (error: unknown): boolean => isClusterError(error, "version_conflict_engine_exception");
