import { Mutex } from "async-mutex";
import type { JsonObject } from "../../../../schemas/json.js";
import { shorten } from "../../../common/messages.js";
import type { RestCall } from "../call.js";
import { RestError, validationError } from "../errors.js";
import { Options } from "../options.js";
import type { Route } from "../route.js";
import { Reply } from "../route.js";
import { readableTargets } from "../targets.js";
import { openPit, readKeepAlive } from "./point-in-time.js";
import { SearchRun } from "./reply.js";
import type { Search } from "./request.js";
import { readSearch } from "./request.js";
import type { Scroll } from "./scrolls.js";
import { REPLY_PARAMS } from "./url-options.js";

async function closePit(call: RestCall, scroll: Scroll): Promise<void> {
  const { pit } = scroll;
  scroll.pit = undefined;
  if (pit !== undefined) await call.invoke("pit.close", { pit });
}

/** Only the first page counts the matches. */
async function readPage(call: RestCall, scroll: Scroll, search: Search): Promise<object> {
  const { pit, after: search_after, keepAliveMs: keep_alive_ms } = scroll;
  const run = new SearchRun(call, search, { pit, keep_alive_ms });
  const found =
    pit === undefined ? { total: null, hits: [] } : await run.find({ search_after, track_total_hits: !search_after });
  const total = found.total ?? scroll.total;
  const reply = await run.reply({ ...found, total });
  Object.assign(scroll, { total, hitsRead: scroll.hitsRead + found.hits.length, after: found.hits.at(-1)?.sort });
  if (scroll.hitsRead >= total || found.hits.length === 0) await closePit(call, scroll);
  return reply;
}

function checkScrollable({ core, trackedHits }: Search, params: Options): void {
  if (params.boolean("request_cache")) throw validationError("[request_cache] cannot be used in a scroll context");
  if (core.limit === 0) throw validationError("[size] cannot be [0] in a scroll context");
  if (trackedHits !== true) throw validationError("disabling [track_total_hits] is not allowed in a scroll context");
  const stray = (["offset", "search_after", "collapse"] as const).find((option) => core[option]);
  if (stray) throw validationError(`[${stray === "offset" ? "from" : stray}] cannot be used in a scroll context`);
}

export async function startScroll(call: RestCall, body: JsonObject): Promise<object> {
  const keepAliveMs = readKeepAlive(call.params, "scroll") as number;
  const targets = await readableTargets(call);
  const search = await readSearch(call, targets, body, "scroll");
  checkScrollable(search, call.params);
  const pit = await openPit(call, targets, keepAliveMs);
  const scroll: Scroll = {
    pit,
    targets,
    body: { ...body, aggs: null, aggregations: null },
    total: 0,
    hitsRead: 0,
    after: undefined,
    keepAliveMs,
    turn: new Mutex(),
  };
  try {
    const reply = await readPage(call, scroll, search);
    return { _scroll_id: call.api.scrolls.add(scroll), ...reply };
  } catch (error) {
    await closePit(call, scroll);
    throw error;
  }
}

/** The body's options take precedence over the URL's. */
async function optionsOf(call: RestCall): Promise<Options> {
  const { scroll_id = call.parts.id ?? null, scroll = null } = call.params.given;
  return new Options({ scroll_id, scroll, ...(await call.json()) }, "scroll");
}

async function nextPage(call: RestCall): Promise<object> {
  const { scrolls } = call.api;
  const options = await optionsOf(call);
  const [id, keepAliveMs] = [options.requiredString("scroll_id"), readKeepAlive(options, "scroll")];
  options.done();
  const scroll = scrolls.find(id, call.access);
  if (!scroll)
    throw new RestError(404, "search_context_missing_exception", `No search context found for id [${shorten(id)}]`);
  scroll.keepAliveMs = keepAliveMs ?? scroll.keepAliveMs;
  scrolls.keepAlive(id);
  const reply = await scroll.turn.runExclusive(async () =>
    readPage(call, scroll, await readSearch(call, scroll.targets, scroll.body, "scroll")),
  );
  return { _scroll_id: id, ...reply };
}

async function clear(call: RestCall): Promise<Reply> {
  const { scrolls } = call.api;
  const named = (await optionsOf(call)).names("scroll_id");
  const isAll = named.length === 0 || named.includes("_all");
  let num_freed = 0;
  for (const id of isAll ? scrolls.ids : named) {
    const scroll = scrolls.find(id, call.access);
    if (!scroll) continue;
    scrolls.remove(id);
    await closePit(call, scroll);
    num_freed++;
  }
  return new Reply(num_freed > 0 || isAll ? 200 : 404, { succeeded: true, num_freed });
}

export const scrollRoutes: Route[] = [
  {
    at: ["GET,POST /_search/scroll", "GET,POST /_search/scroll/{id}"],
    params: ["scroll", "scroll_id", ...REPLY_PARAMS],
    handle: nextPage,
  },
  { at: ["DELETE /_search/scroll", "DELETE /_search/scroll/{id}"], params: ["scroll_id"], handle: clear },
];
