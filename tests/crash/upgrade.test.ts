// tests/fixtures/format-1-long-values is a data folder as the first release wrote it, with whole values cut short.
// How it was made: create "pages" with a fast text field `url` and a json field `extra`, add a, b and c, add the field
// `visits`, which a's value does not fit, and snapshot it as "first". Add d, delete c, and kill -9 before the commit.
import { expect, test } from "vitest";
import { daemonWith, orphanedFilesIn, PATIENTLY, runTask } from "../service/helpers.js";
import { copyOfFixture, expectWholePages, url } from "./fixtures.js";

test("values that format 1 cut short are whole after the upgrade, in the index, its log and its snapshot", async () => {
  const daemon = await daemonWith({ dir: await copyOfFixture("format-1-long-values") });
  await expectWholePages(daemon);
  // Format 1 had no terms for a search box, which finds a word inside a host's name.
  const inHost = { type: "search_box", value: "example " };
  expect(await daemon.call("search.count", { db: "pages", query: inHost })).toEqual({ count: 3 });

  await runTask(daemon, "snapshot.restore", { name: "first", as: "restored" });
  await daemon.call("doc.delete", { db: "restored", field: "url", value: url("a"), refresh: true });
  expect((await daemon.call("search.query", { db: "restored" })).hits.map(({ id }) => id)).toEqual(["b", "c"]);

  await daemon.restart();
  await expectWholePages(daemon);
  expect(daemon.log().match(/upgraded the index/g)).toHaveLength(2);
  await expect.poll(() => orphanedFilesIn(daemon), PATIENTLY).toEqual([]);
});
