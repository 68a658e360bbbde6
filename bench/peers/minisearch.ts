import { readFileSync } from "node:fs";
import { join } from "node:path";
import { LENGTH_FILTER, type QueryKind, type Row, searchAnswer, TOP } from "../data/workload.js";
import { installPackage, requireInstalled } from "../support/install.js";
import type { Peer } from "./peer.js";

interface MiniSearch {
  add(document: object): void;
  search(text: string, options: object): { id: number }[];
}

export const peer: Peer = {
  install: () => installPackage("minisearch", "7"),
  async start() {
    const Engine: new (options: object) => MiniSearch = requireInstalled("minisearch");
    const manifest = join(requireInstalled.resolve("minisearch"), "../../../package.json");
    // Looking up ten documents is quicker than `storeFields`, which copies the fields into every match.
    const documents: Row[] = [];
    const fits = ({ id }: { id: number }): boolean => {
      const length = Number(documents[id]?.length);
      return length >= LENGTH_FILTER.gte && length <= LENGTH_FILTER.lte;
    };
    const options: Partial<Record<QueryKind, object>> = {
      and: { combineWith: "AND" },
      prefix: { prefix: true },
      fuzzy: { fuzzy: 1 },
      filtered: { filter: fits },
    };
    // Its own tokenizer leaves symbols such as ` and ^ inside words.
    const index = new Engine({ fields: ["word", "body"], tokenize: (text: string) => text.split(/[^A-Za-z0-9]+/) });
    return {
      version: JSON.parse(readFileSync(manifest, "utf8")).version,
      create: async () => ({
        prepareBatch: (rows) => async () => {
          for (const row of rows) {
            index.add({ id: documents.length, ...row });
            documents.push(row);
          }
        },
        finish: async () => undefined,
        async search({ kind, text, total }) {
          const matches = index.search(text, { fields: ["body"], ...options[kind] });
          const hits = matches.slice(0, TOP).map(({ id }) => documents[id]);
          return searchAnswer(hits.length, total ? matches.length : null);
        },
      }),
      stop: async () => undefined,
    };
  },
};
