import { expect, test } from "vitest";
import { clusterSettings } from "../behaviour/engine.js";
import { redisFor } from "../redis/support.js";
import { runTask } from "../service/helpers.js";

test("Redis's commands go on working once their indexes have moved to the cluster", async () => {
  const server = await redisFor({}, { engines: { cluster: clusterSettings() } });
  const { run, ids } = await server.connect();
  await run("FT.CREATE shop PREFIX 1 item: SCHEMA title TEXT price NUMERIC tags TAG");
  await run("LANCE CREATE points DIM 2");
  await run("HSET item:1 title tides price 1.50 tags Red,blue");
  for (const db of ["shop", "points"]) await runTask(server.daemon, "db.reindex", { db, engine: "cluster" });

  expect(await Promise.all([run("HSET item:2 title Atlas tags blue"), run("HSET item:2 price 4")])).toEqual([2, 1]);
  expect(await run("FT.SEARCH shop", "tide @tags:{red}", "RETURN", "price")).toEqual([1, "item:1", ["price", "1.50"]]);
  expect(await ids("shop", "*", "SORTBY", "title")).toEqual(["item:2", "item:1"]);
  expect(await run("FT.AGGREGATE shop * GROUPBY tags REDUCE SUM 1 price AS sum")).toEqual([
    2,
    ["tags", "Red", "sum", "1.5"],
    ["tags", "blue", "sum", "5.5"],
  ]);
  const id = await run("LANCE STORE points VECTOR 0,3");
  expect(await run("LANCE SEARCH points VECTOR 0,1")).toEqual([1, id, ["_score", "1"]]);
});
