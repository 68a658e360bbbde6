import { afterAll, beforeAll, expect, test } from "vitest";
import { compile, makeProject } from "../client/compile.js";
import { startDaemon } from "../support/daemon.js";
import { commandFor, jsonLines } from "./sockdex.js";

const daemon = await startDaemon();
const sockdex = commandFor(daemon.socket);
const plainTerminal = { terminal: true, env: { NO_COLOR: "1" } };

const boot = {
  id: "b",
  name: "Walking boot",
  variants: [
    { colour: "red", size: 8 },
    { colour: "blue", size: 11 },
  ],
};

beforeAll(async () => {
  const types = { id: "str", name: "text", variants: "nested", "variants.colour": "str", "variants.size": "u64" };
  const fields = Object.entries(types).map(([name, type]) => ({ name, type }));
  await daemon.call("db.create", { name: "shoes", schema: { id_field: "id", fields } });
  await daemon.call("doc.add", { db: "shoes", document: boot, refresh: true });
  await daemon.call("db.create", { name: "sticks", schema: { id_field: "id" } });
  await daemon.call("doc.add", { db: "sticks", document: { id: "s", name: "Walking stick", cm: 90 }, refresh: true });
  const links = [
    ["footwear", "shoes"],
    ["gear", "shoes"],
    ["gear", "sticks"],
  ];
  await daemon.call("alias.update", { actions: links.map(([alias, db]) => ({ add: { alias, db } })) });
});
afterAll(() => daemon.stop());

test("search, export and schema show a nested field, through an alias too", async () => {
  expect((await sockdex("search footwear boot")).stdout).toBe('b\tWalking boot\t["red","blue"]\t[8,11]\n');
  expect((await sockdex("search footwear boot", plainTerminal)).stdout).toContain("variants.colour red, blue");
  expect(jsonLines((await sockdex("export footwear")).stdout)).toEqual([boot]);
  expect((await sockdex("schema footwear", plainTerminal)).stdout).toMatch(/^variants +nested *$/m);
});

test("stats on a field of a nested one is over the items", async () => {
  const { stdout } = await sockdex("stats footwear variants.size --by variants.colour --json");

  expect(JSON.parse(stdout)).toMatchObject({
    total_hits: 2,
    aggregations: { stats: { avg: 9.5 }, groups: { buckets: [{ key: "blue", stats: { avg: 11 } }, { key: "red" }] } },
  });
});

test("types gives a nested field as a list of items", async () => {
  const { stdout } = await sockdex("types footwear");
  const use = "export const colour: string | null | undefined = ({} as FootwearDocument).variants?.[0]?.colour;";

  expect(stdout).toContain('{ name: "variants", type: "nested" },');
  expect(compile(makeProject({ "footwear.ts": stdout + use }))).toEqual([]);
});

test("search and stats take an alias of several indexes, and export asks for one of them", async () => {
  expect((await sockdex("search gear walking --sort id -f name,cm")).stdout).toBe(
    "Walking boot\t\nWalking stick\t90\n",
  );
  expect(JSON.parse((await sockdex("stats gear cm --json")).stdout).aggregations.stats.max).toBe(90);
  expect(await sockdex("export gear")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("names 2 indexes"),
  });
});
