// Needs `redis-cli`, and Python with pip.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { redisFor, resp } from "../redis/support.js";
import { range, tempFolder } from "../service/helpers.js";

async function setUp() {
  const server = await redisFor({ no_auth: false });
  return { ...server, key: (await server.daemon.call("key.create", { name: "app", access: "admin" })).key };
}

test("redis-cli runs single commands, a script, and a mass insertion", async () => {
  const { port, key } = await setUp();
  const env = { ...process.env, REDISCLI_AUTH: key };
  const cli = (args: string[], input = "") =>
    execFileSync("redis-cli", ["-p", `${port}`, ...args], { input, env, encoding: "utf8" });
  const script = [
    "FT.CREATE books SCHEMA title TEXT year NUMERIC",
    'FT.ADD books b1 FIELDS title "Tide tables" year 1998',
    "GET b1",
  ];

  expect(cli([], `${script.join("\n")}\n`)).toMatch(/^OK\nOK\nERR .*not a key-value store/);
  expect(cli(["FT.SEARCH", "books", "tide @year:[1990 2000]"])).toBe("1\nb1\ntitle\nTide tables\nyear\n1998\n");
  expect(JSON.parse(cli(["-3", "--json", "FT.SEARCH", "books", "*"]))).toMatchObject({
    total_results: 1,
    results: [{ id: "b1", extra_attributes: { year: "1998" } }],
  });
  const adds = range(3000).map((n) => resp("FT.ADD", "books", `n${n}`, "FIELDS", "year", `${n}`));
  expect(cli(["--pipe"], adds.join(""))).toContain("errors: 0, replies: 3000");
  expect(cli(["FT.SEARCH", "books", "*", "LIMIT", "0", "0"])).toBe("3001\n");
});

test("redis-py, in both versions of the protocol", async () => {
  const { url, key } = await setUp();
  const PYTHONPATH = await tempFolder();
  execFileSync("python3", ["-m", "pip", "install", "--quiet", "--target", PYTHONPATH, "redis==8.2.1"], {
    stdio: "pipe",
  });
  const program = fileURLToPath(new URL("redis_client.py", import.meta.url));

  expect(execFileSync("python3", [program, url, key], { env: { ...process.env, PYTHONPATH }, encoding: "utf8" })).toBe(
    "done\n",
  );
});
