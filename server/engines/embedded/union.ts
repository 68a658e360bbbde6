// One search over several indexes. Their segments are read as those of one index, so nothing is merged afterwards.
import { addon } from "../../common/addon.js";
import type { Limits } from "../../settings/limits.js";
import type { Member, Searchable } from "../engine.js";
import { translate } from "./native-errors.js";
import { searchView } from "./reading.js";
import type { EmbeddedStore } from "./store.js";

export function unionOf(members: Member[], limits: Limits): Searchable {
  const names = members.map(({ name }) => name);
  return {
    async search(plan, memory) {
      const texts = await Promise.all(members.map(({ store }) => (store as EmbeddedStore).text()));
      const views = texts.map(({ view }) => view);
      const union = addon.unionOf(views, names);
      try {
        return await searchView(union, plan, limits.max_reply_bytes, memory);
      } catch (error) {
        throw translate(error, names.join(", "), limits);
      } finally {
        union.release();
      }
    },
  };
}
