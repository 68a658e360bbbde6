import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { png } from "../vectors/pictures.js";
import { startService } from "../vectors/service.js";
import { idsOf, numbered, trueNeighbours } from "../vectors/space.js";
import { redisFor } from "./support.js";

const idsIn = (reply) => reply.slice(1).filter((part) => typeof part === "string");

test("a set stores texts and images, and finds them by a text, an image or a vector", async () => {
  const { url } = await startService();
  const server = await redisFor(
    { embedder: "colours" },
    { embedders: { colours: { type: "http", url: `${url}/colours` } } },
  );
  const { run } = await server.connect();
  await run("LANCE CREATE art DIM 3 SCHEMA room:string year:int price:float sold:bool");

  const poppy = await run(
    "lance store art IMAGE",
    png([[255, 0, 0]]),
    ..."room A year 1890 price 2.50 sold true".split(" "),
  );
  const [leaf, sea] = await Promise.all([
    run("LANCE STORE art TEXT", "a green leaf", "note", "kept"),
    run("LANCE STORE art TEXT blue IMAGE", png([[0, 0, 9]])),
  ]);

  expect(await run("LANCE SEARCH art VECTOR 2,0,0 K 1 NPROBES 5 REFINE 2")).toEqual([
    1,
    poppy,
    "_score 1 room A year 1890 price 2.50 sold true".split(" "),
  ]);
  expect(await run("LANCE SEARCH.TEXT art green K 1")).toMatchObject([
    1,
    leaf,
    expect.arrayContaining(["text", "a green leaf", "note", "kept"]),
  ]);
  expect(idsIn(await run("LANCE SEARCH.IMAGE art", png([[90, 0, 200]]), "K", "2"))).toEqual([sea, poppy]);
  expect(await run("LANCE EMBED.TEXT red blue")).toEqual(["1,0.01,0.01", "0.01,0.01,1"]);
  expect(await run("FT.SEARCH art @year:[1800,1900] NOCONTENT")).toEqual([1, poppy]);
  expect((await run("LANCE INFO art")).slice(0, 6)).toEqual(["name", "art", "dimension", 3, "num_rows", 3]);

  await run("FT.CREATE words SCHEMA t TEXT");
  for (const [command, message] of Object.entries({
    "LANCE STORE art room A": /needs a TEXT/,
    "LANCE STORE art IMAGE photo.png": /base64/,
    "LANCE STORE art IMAGE AAAA": /cannot identify image/,
    "LANCE STORE art TEXT red year soon": /"year"/,
    "LANCE SEARCH art VECTOR 1,2 K 1": /3 numbers, but got 2/,
    "LANCE SEARCH art VECTOR 1,x,2": /a VECTOR is numbers/,
    "LANCE SEARCH nope VECTOR 1": /^ERR index not found/,
    "LANCE CREATE more DIM 3 SCHEMA a:blob": /string, int, float, bool/,
    "LANCE DROP words": /no LANCE set/,
  })) {
    await expect(run(command), command).rejects.toThrow(message);
  }
  expect([await run("LANCE LIST"), await run("LANCE DROP art"), await run("LANCE LIST")]).toEqual([["art"], "OK", []]);
});

test("with no embedder a set takes vectors, and CREATE.INDEX builds what it is told", async () => {
  const server = await redisFor();
  const { run } = await server.connect();
  await run("LANCE CREATE points DIM 8 METRIC L2");
  await expect(run("LANCE STORE points TEXT tide")).rejects.toThrow(/embedder under \[redis\]/);
  await expect(run("LANCE EMBED.TEXT tide")).rejects.toThrow(/embedder under \[redis\]/);
  await expect(run("LANCE STORE points TEXT tide text label")).rejects.toThrow('got "text" twice');
  await expect(run("LANCE STORE points TEXT tide _score 9")).rejects.toThrow('"_score" is reserved');
  const points = await Promise.all(
    numbered(400).map(async ({ v }) => ({ v, id: await run("LANCE STORE points VECTOR", v.join()) })),
  );

  await expect(run("LANCE CREATE.INDEX points IVF_PQ SUBVECTORS 3")).rejects.toThrow(/must divide/);
  expect(await run("LANCE CREATE.INDEX points IVF_PQ PARTITIONS 3 SUBVECTORS 4")).toBe("OK");

  const { v } = points[7];
  expect(idsIn(await run(`LANCE SEARCH points VECTOR ${v} K 3 REFINE 100`))).toEqual(
    idsOf(trueNeighbours(points, v, 3, "l2")),
  );
  const { connect } = await import("@lancedb/lancedb");
  const path = readdirSync(server.daemon.dir, { recursive: true }).find((each) => each.endsWith("vectors.lance"));
  const table = await (await connect(join(server.daemon.dir, path, ".."))).openTable("vectors");
  expect(await table.listIndices()).toMatchObject([
    {},
    { indexType: "IvfPq", indexDetails: { compression: { num_sub_vectors: 4 } } },
  ]);
});
