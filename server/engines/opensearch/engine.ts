import type { Schema } from "../../../schemas/fields.js";
import type { Logger } from "../../common/log.js";
import type { Limits } from "../../settings/limits.js";
import type { OpenSearchSettings } from "../../settings/opensearch.js";
import type { Directory, Engine, FixedView, Member, Searchable, Store, StorePlace } from "../engine.js";
import { Cluster } from "./cluster.js";
import { ClusterDirectory } from "./directory.js";
import { isClusterError } from "./failures.js";
import { columnsOf, indexDefinition, indexNameOf } from "./mapping.js";
import { closePit, keptAlive, openPit } from "./point-in-time.js";
import type { SearchedIndex } from "./run-plan.js";
import { runPlan } from "./run-plan.js";
import { OpenSearchStore } from "./store.js";
import { checkVectors } from "./vectors.js";

export class OpenSearchEngine implements Engine {
  readonly directory: Directory;
  private readonly cluster: Cluster;

  constructor(
    name: string,
    settings: OpenSearchSettings,
    private readonly limits: Limits,
    private readonly log: Logger,
  ) {
    this.cluster = new Cluster(name, settings);
    this.directory = new ClusterDirectory(this.cluster);
  }

  check(schema: Schema): Promise<void> {
    return checkVectors(this.cluster, schema);
  }

  async create(place: StorePlace, schema: Schema): Promise<void> {
    await this.check(schema);
    const { settings } = this.cluster;
    await this.cluster.createIndex(indexNameOf(settings, place), indexDefinition(columnsOf(schema), settings));
  }

  open(place: StorePlace, schema: Schema): Store {
    return new OpenSearchStore(this.cluster, place, schema, this.limits, this.log.child({ db: place.name }));
  }

  union(members: Member[]): Searchable {
    const searched = this.searchedAsOne(members);
    return { search: (plan, memory) => runPlan(searched, plan, memory) };
  }

  async fixedView(members: Member[], idleMs: number): Promise<FixedView> {
    const searched = this.searchedAsOne(members);
    const pit = await openPit(this.cluster, searched.index, idleMs);
    return {
      at: (idleMs) => ({
        search: (plan, memory) => runPlan({ ...searched, pit: keptAlive(pit.id, idleMs) }, plan, memory),
      }),
      close: () => closePit(this.cluster, pit, this.log),
    };
  }

  private searchedAsOne(members: Member[]): SearchedIndex {
    const { cluster, limits } = this;
    const stores = members.map(({ store }) => store as OpenSearchStore);
    const columns = new Map(stores.flatMap((store) => [...store.columns]));
    const layout = {
      columns,
      partial: new Set([...columns.keys()].filter((name) => stores.some((store) => !store.columns.has(name)))),
      indexes:
        members.length > 1
          ? new Map(members.map(({ name }, at) => [name, (stores[at] as OpenSearchStore).index]))
          : undefined,
    };
    const index = stores.map((store) => store.index);
    return { cluster, index, layout, limits };
  }

  async remove(place: StorePlace): Promise<void> {
    const path = `/${indexNameOf(this.cluster.settings, place)}`;
    await this.cluster.send({ method: "DELETE", path }).catch((error) => {
      if (!isClusterError(error, "index_not_found_exception")) throw error;
    });
  }

  close(): Promise<void> {
    return this.cluster.close();
  }
}
