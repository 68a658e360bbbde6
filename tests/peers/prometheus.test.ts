// Needs Prometheus's `promtool`.
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { httpDaemon } from "../http/support.js";

const check = (input: string) => spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });

test("promtool finds no fault in the metrics, of a new daemon or of a used one", async () => {
  const { daemon, url } = await httpDaemon({ no_auth: true });
  const scrape = async () => (await fetch(`${url}/_sockdex/metrics`)).text();
  const fresh = await scrape();
  await daemon.call("db.create", { name: "my.notes-1" });
  await daemon.call("doc.add", { db: "my.notes-1", document: { a: 1 } });
  await expect(daemon.call("doc.get", { db: "my.notes-1", id: "none" })).rejects.toThrow();
  const used = await scrape();

  expect([check(fresh), check(used)]).toMatchObject([
    { status: 0, stderr: "" },
    { status: 0, stderr: "" },
  ]);
  expect(check(used.replaceAll("calls_total", "calls")).stderr).toMatch(/counter.*_total/);
});
