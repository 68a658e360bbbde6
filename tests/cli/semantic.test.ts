import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { startDaemon } from "../support/daemon.js";
import { startService } from "../vectors/service.js";
import { file } from "./files.js";
import { commandFor, MAIN } from "./sockdex.js";

async function setUp(settings = {}, path = "/embed") {
  const service = await startService();
  const daemon = await startDaemon({
    config: { embedders: { toy: { type: "http", url: service.url + path, ...settings } } },
  });
  onTestFinished(daemon.stop);
  return { service, daemon, sockdex: commandFor(daemon.socket) };
}

// The toy model counts "sea" and "bread" inside longer words too, which a search by words does not.
const input = "id,body,year\na,seashore,1\nb,bread,2\nc,sea bread bread,3\n";

test("an import with --embed can be searched by meaning, and exported whole", async () => {
  const { service, sockdex } = await setUp();
  expect((await sockdex("import notes - --embed toy", { input })).stderr).toContain("made by toy from body");

  expect((await sockdex("search notes sea --semantic -f id")).stdout).toBe("a\nc\nb\n");
  expect((await sockdex("search notes sea --hybrid --exact -f id")).stdout).toBe("c\na\nb\n");
  // A search box finds "seashore" too, in second place, which ties the two. The earlier write wins.
  expect((await sockdex("search notes sea --hybrid -f id")).stdout).toBe("a\nc\nb\n");
  expect((await sockdex("search notes sea --hybrid --filter year:<3 -f id")).stdout).toBe("a\nb\n");

  const exported = (await sockdex("export notes")).stdout;
  expect(exported).toContain('"embedding":[1,2,0,0.25]');
  const schema = file("schema.json", (await sockdex("schema notes")).stdout);
  service.requests.length = 0;
  await sockdex(["import", "copy", "-", "--schema", schema], { input: exported });
  expect((await sockdex("export copy")).stdout).toBe(exported);
  expect(service.requests).toEqual([]);
});

test("a text that the embedder refuses is named by its line, and --skip-errors passes it", async () => {
  const { sockdex } = await setUp({ type: "openai", model: "m" }, "");
  const rows = `id,body\na,sea\nb,${"sea ".repeat(9000)}\nc,bread\n`;

  expect(await sockdex("import first - --embed toy", { input: rows })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/input:3: .*document "b"/),
  });
  expect((await sockdex("import second - --embed toy --skip-errors", { input: rows })).stderr).toMatch(/input:3: /);
  expect((await sockdex("search second sea --semantic -f id")).stdout).toBe("a\nc\n");
});

test("a wrong embedder or column is named, and leaves no index", async () => {
  const { daemon, sockdex } = await setUp();
  expect((await sockdex("import notes - --embed tyo", { input })).stderr).toContain('"toy"');
  expect((await sockdex("import notes - --embed toy --embed-from bdy", { input })).stderr).toContain('no column "bdy"');
  expect((await sockdex("import notes - --embed toy --format csv", { input: "embedding\nx" })).stderr).toContain(
    "name is taken",
  );
  expect(await daemon.call("db.list", {})).toEqual({ databases: [] });
});

test("Ctrl-C during a slow import tells exactly how far it came", async () => {
  const { service, daemon } = await setUp();
  const path = file("slow.csv", `body\n${"sea\n".repeat(5000)}`);
  const child = spawn(process.execPath, [MAIN, "import", "slow", path, "--embed", "toy", "-s", daemon.socket]);
  // The first request only asks for the vectors' length.
  service.script.push(
    () => {},
    () => void child.kill("SIGINT"),
  );
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, "exit")]);

  await daemon.call("index.commit", { db: "slow" });
  const { count } = await daemon.call("search.count", { db: "slow" });
  expect(code).toBe(130);
  expect(stderr).toContain(`everything before ${path}:${count + 2}. The rest was not.`);
});
