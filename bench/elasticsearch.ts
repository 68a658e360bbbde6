// Elasticsearch's API on sockdex, beside OpenSearch. One client sends both the same requests.

import { isDeepStrictEqual } from "node:util";
import { Pool } from "undici";
import { gcide } from "./data/gcide.js";
import { searches } from "./data/queries.js";
import type { Answer, Search } from "./data/workload.js";
import { answerIn, peer as openSearch, restIndexAt, type SearchReply, searchBody } from "./peers/opensearch.js";
import { INDEX, type Instance, type Session } from "./peers/peer.js";
import { atLeast } from "./report/bounds.js";
import { formatNumber, formatSpread, table } from "./report/format.js";
import type { Check } from "./results.js";
import { startDaemon } from "./support/daemon.js";
import { scratchFolder } from "./support/paths.js";
import { freePort, untilSettled } from "./support/processes.js";
import { median } from "./support/statistics.js";
import { callsPerSecond, timeCalls } from "./support/timing.js";
import { load, prepareBatches } from "./trial/load.js";
import { CONCURRENCY } from "./trial/queries.js";

const SECONDS = 2;
/** Long enough for Java's compiler. */
const WARM_UP_SECONDS = 10;

const CLIENTS = ["undici", "OpenSearch's client"] as const;
const BULK = "Documents a second by `_bulk`";

type Server = Pick<Instance, "pid" | "address" | "create" | "drop" | "stop">;

class Participant {
  /** For each measure, its rate in each round. */
  readonly rates = new Map<string, number[]>();
  private readonly pool: Pool;
  private session: Session | undefined;

  constructor(private readonly server: Server) {
    this.pool = new Pool(server.address as string);
  }

  async load(): Promise<void> {
    const dataset = gcide(1);
    if (this.session) await this.server.drop?.();
    this.session = await this.server.create(dataset.fields);
    const { documents, seconds } = await load(this.session, prepareBatches(this.session, dataset));
    this.record(BULK, documents / seconds);
    await untilSettled(this.server.pid as number);
  }

  /** Checks every answer, and warms the server and the clients up. */
  async check(requests: Search[]): Promise<void> {
    for (const client of CLIENTS) {
      for (const request of requests) {
        const answer = await this.ask(client, request);
        if (!isDeepStrictEqual(answer, request.expected)) throw new Error(`"${request.text}" gave ${answer}`);
      }
      await timeCalls(requests, { seconds: WARM_UP_SECONDS, inFlight: 1 }, (request) => this.ask(client, request));
    }
  }

  async search(requests: Search[]): Promise<void> {
    for (const client of CLIENTS) {
      for (const inFlight of [1, CONCURRENCY]) {
        const timings = await timeCalls(requests, { seconds: SECONDS, inFlight }, (each) => this.ask(client, each));
        this.record(`Searches a second by ${client}, ${inFlight} in flight`, callsPerSecond(timings));
      }
    }
  }

  async stop(): Promise<void> {
    await this.pool.close();
    await this.server.stop();
  }

  private async ask(client: (typeof CLIENTS)[number], request: Search): Promise<Answer | undefined> {
    if (client !== "undici") return this.session?.search?.(request);
    const { body } = await this.pool.request({
      method: "POST",
      path: `/${INDEX}/_search`,
      headers: { "content-type": "application/json" },
      body: JSON.stringify(searchBody(request)),
    });
    return answerIn((await body.json()) as SearchReply);
  }

  private record(measure: string, rate: number): void {
    this.rates.set(measure, [...(this.rates.get(measure) ?? []), rate]);
  }
}

async function startSockdex(profile: string | undefined): Promise<Server> {
  const port = await freePort();
  const profiling = profile ? ["--cpu-prof", `--cpu-prof-dir=${profile}`] : [];
  const { child, stop } = await startDaemon(scratchFolder(), profiling, ["--http", String(port), "--http-no-auth"]);
  const address = `http://127.0.0.1:${port}`;
  return { pid: child.pid, address, stop, ...restIndexAt(address) };
}

export async function measureElasticsearch(options: {
  rounds: number;
  profile?: string;
}): Promise<{ paragraphs: string[]; targets: Check[] }> {
  const requests = searches(1);
  const theirs = new Participant(await openSearch.start(scratchFolder(), {}));
  const ours = new Participant(await startSockdex(options.profile));
  async function inTurns(rounds: number, step: (participant: Participant) => Promise<void>): Promise<void> {
    for (let round = 0; round < rounds; round++) {
      for (const participant of round % 2 === 0 ? [ours, theirs] : [theirs, ours]) await step(participant);
    }
  }
  try {
    await inTurns(options.rounds, (participant) => participant.load());
    await inTurns(1, (participant) => participant.check(requests));
    await inTurns(options.rounds, (participant) => participant.search(requests));
  } finally {
    await Promise.all([ours.stop(), theirs.stop()]);
  }

  const results = [...ours.rates].map(([what, own]) => {
    const others = theirs.rates.get(what) ?? [];
    const values = own.map((rate, round) => rate / (others[round] as number));
    const row = [what, formatNumber(median(own)), formatNumber(median(others)), formatSpread(values, "×")];
    return { row, check: { what, values, ...atLeast(what === BULK ? 4 : 3) } };
  });
  const rows = results.map(({ row }) => row);
  return {
    paragraphs: [table(["", "sockdex", "OpenSearch", "Ratio"], rows)],
    targets: results.map(({ check }) => check),
  };
}
