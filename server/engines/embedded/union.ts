// Searches of several indexes, or of one point in time. Their segments are read as those of one index, so nothing is
// merged afterwards.
import { SockdexError } from "../../../schemas/errors.js";
import { addon, type NativeView } from "../../common/addon.js";
import type { Grant } from "../../memory/workspace.js";
import type { Limits } from "../../settings/limits.js";
import type { FixedView, Member, Searchable } from "../engine.js";
import type { SearchPlan, SearchResult } from "../plan.js";
import { translate } from "./native-errors.js";
import { searchView } from "./reading.js";
import type { EmbeddedStore } from "./store.js";

/** The caller releases it. */
async function viewOf(members: Member[]): Promise<NativeView> {
  const texts = await Promise.all(members.map(({ store }) => (store as EmbeddedStore).text()));
  return viewOfAll(
    texts.map(({ view }) => view),
    namesOf(members),
  );
}

function viewOfAll(views: NativeView[], names: string[]): NativeView {
  return views.length === 1 ? (views[0] as NativeView).share() : addon.unionOf(views, names);
}

const namesOf = (members: Member[]): string[] => members.map(({ name }) => name);

/** Releases the view afterwards. */
async function searchOnce(
  view: NativeView,
  names: string[],
  limits: Limits,
  plan: SearchPlan,
  memory: Grant,
): Promise<SearchResult> {
  try {
    return await searchView(view, plan, limits.max_reply_bytes, memory);
  } catch (error) {
    throw translate(error, names.join(", "), limits);
  } finally {
    view.release();
  }
}

export function unionOf(members: Member[], limits: Limits): Searchable {
  return { search: async (plan, memory) => searchOnce(await viewOf(members), namesOf(members), limits, plan, memory) };
}

export async function fixedViewOf(members: Member[], limits: Limits): Promise<FixedView> {
  const names = namesOf(members);
  // A view of several pools the statistics of one search, so each search joins them anew.
  const opened = await Promise.allSettled(members.map((member) => viewOf([member])));
  let views = opened.flatMap((each) => (each.status === "fulfilled" ? [each.value] : []));
  const close = (): void => {
    for (const view of views) view.release();
    views = [];
  };
  for (const each of opened) {
    if (each.status === "fulfilled") continue;
    close();
    throw each.reason;
  }
  async function search(plan: SearchPlan, memory: Grant): Promise<SearchResult> {
    if (views.length === 0) throw new SockdexError("CURSOR_EXPIRED", "The point in time was closed.", ["pit"]);
    return searchOnce(viewOfAll(views, names), names, limits, plan, memory);
  }
  return { at: () => ({ search }), close };
}
