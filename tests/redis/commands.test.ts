import { RESP_TYPES } from "redis";
import { describe, expect, test } from "vitest";
import { range } from "../service/helpers.js";
import { useRedis } from "./support.js";

const server = useRedis();

const PRODUCTS = {
  p1: {
    title: "Wireless headphones",
    price: "199.90",
    tags: "Audio, sale",
    place: "51.5,-0.12",
    added: "1700000000000",
  },
  p2: { title: "Running shoes", price: "80", tags: "sport", place: "48.85,2.35", added: "1710000000000" },
  p3: { title: "apple wi-fi speaker, wireless", price: "300", tags: "audio" },
  p4: { title: "Gift card" },
};

async function products(name: string) {
  const session = await server().connect();
  await session.run(
    `ft.create ${name} schema title text stored indexed tokenized price NUMERIC FAST tags TAG place GEO added DATE`,
  );
  await Promise.all(
    Object.entries(PRODUCTS).map(([id, fields]) =>
      session.run(`FT.ADD ${name} ${id} FIELDS`, ...Object.entries(fields).flat()),
    ),
  );
  return session;
}

describe("as HeroDB's users write them", () => {
  test("each form of query finds what it says", async () => {
    const { ids } = await products("forms");

    for (const [query, expected] of Object.entries({
      "*": "p1 p2 p3 p4",
      "wireless speaker": "p3",
      run: "p2",
      '"wireless headphones"': "p1",
      '"headphones wireless"': "",
      "title:gift OR @title:shoes": "p2 p4",
      "wireless AND NOT apple": "p1",
      "wireless -apple | gift": "p1 p4",
      "-wireless": "p2 p4",
      "wi-fi": "p3",
      "gift & card": "p4",
      "&": "",
      "runni*": "p2",
      "wi-f*": "p3",
      "*phones": "p1",
      "*eake*": "p3",
      "%shoos%": "p2",
      "%%wirlesz%%": "p1 p3",
      "shoos~": "p2",
      "gift ~nothing": "p4",
      "@tags:{AUDIO}": "p1 p3",
      "@tags:{ sale | sport }": "p1 p2",
      "@tags:{Sp*}": "p2",
      "tags:audio": "p1 p3",
      "@tags:*": "p1 p2 p3",
      "@title|tags:(sport|gift)": "p2 p4",
      "@price:[80 199.9]": "p1 p2",
      "@price:[(80 (300]": "p1",
      "@price:[-inf +inf]": "p1 p2 p3",
      "@price:[inf inf]": "",
      "price:80": "p2",
      "price:[100 TO 300]": "p1 p3",
      "@added:[1705000000000 inf]": "p2",
      // London and Paris are 344 km apart.
      "@place:[51.5 -0.1 340 km]": "p1",
      "@place:[51.5 -0.1 220 mi]": "p1 p2",
    })) {
      expect((await ids("forms", query)).sort().join(" "), query).toBe(expected);
    }
    expect(await ids("forms", "run", "VERBATIM")).toEqual([]);
    expect(await ids("forms", "@tags:{$t} $w", "PARAMS", "4", "t", "sale", "w", "wireless")).toEqual(["p1"]);
    expect(await ids("forms", "@tags:{$t}", "PARAMS", "2", "t", "sale}|@tags:{sport")).toEqual([]);
  });

  test("a search filters, sorts, pages and returns values as they were written", async () => {
    const { run, ids } = await products("pages");

    expect(await run("FT.SEARCH pages headphones")).toEqual([1, "p1", Object.entries(PRODUCTS.p1).flat()]);
    expect(await run("FT.SEARCH pages * FILTER price (80 inf RETURN price absent SORTBY price DESC LIMIT 1 5")).toEqual(
      [2, "p1", ["price", "199.90"]],
    );
    expect(await run("FT.SEARCH pages gift RETURN 3 title AS name")).toEqual([1, "p4", ["name", "Gift card"]]);
    expect(await run("FT.SEARCH pages * LIMIT 0 0")).toEqual([4]);
    expect(await ids("pages", "*", "SORTBY", "title")).toEqual(["p3", "p4", "p2", "p1"]);
    expect(await ids("pages", "*", ..."INKEYS 2 p2 p1 GEOFILTER place 2.35 48.85 1 km".split(" "))).toEqual(["p2"]);
  });

  test("SCORE and WEIGHT multiply a hit's score", async () => {
    const { run } = await server().connect();
    await run("FT.CREATE weights SCHEMA a TEXT WEIGHT 3 b TEXT");
    await run("FT.ADD weights in-a FIELDS a tide b moon");
    await run("FT.ADD weights in-b SCORE 0.5 FIELDS a moon b tide");

    const [, first, firstScore, , second, secondScore, fields] = await run("FT.SEARCH weights tide WITHSCORES");

    // BM25 of a word that one of two documents has, in a field of the mean length, is ln 2.
    expect([first, Number(firstScore), second, Number(secondScore)]).toEqual([
      "in-a",
      expect.closeTo(3 * Math.LN2, 5),
      "in-b",
      expect.closeTo(Math.LN2 / 2, 5),
    ]);
    expect(fields).toEqual(["a", "moon", "b", "tide"]);
  });

  test("groups have exact figures, and one for the documents without a value", async () => {
    const { run } = await server().connect();
    await run("FT.CREATE sales SCHEMA city TAG kind TAG n NUMERIC");
    const rows = [
      "city Oslo kind a n 1",
      "city Oslo kind a n 3",
      "city Oslo kind b n 8",
      "city Rome kind a n 5",
      "kind a",
    ];
    for (const [id, row] of rows.entries()) await run(`FT.ADD sales ${id} FIELDS ${row}`);
    const reducers = [
      "COUNT 0",
      "COUNT_DISTINCT 1 kind",
      "SUM 1 @n",
      "MIN 1 n",
      "MAX 1 n",
      "AVG 1 n",
      "STDDEV 1 n",
      "QUANTILE 2 n 0.5",
    ];

    const [count, ...groups] = await run(
      `FT.AGGREGATE sales * GROUPBY city ${reducers.map((each, at) => `REDUCE ${each} AS r${at}`).join(" ")} SORTBY 2 @r0 DESC`,
    );

    expect(count).toBe(3);
    expect(
      groups.map((group) =>
        group.filter((_, at) => at % 2).map((value, at) => (at > 0 && value ? Number(value) : value)),
      ),
    ).toEqual([
      ["Oslo", 3, 2, 12, 1, 8, 4, expect.closeTo(Math.sqrt(13), 12), 3],
      [null, 1, 1, 0, null, null, null, null, null],
      ["Rome", 1, 1, 5, 5, 5, 5, 0, 5],
    ]);
    expect(await run("FT.AGGREGATE sales @n:[2,inf] GROUPBY 0 REDUCE SUM 1 @n")).toEqual([
      1,
      ["__generated_aliassumn", "16"],
    ]);
    expect(await run("FT.AGGREGATE sales * GROUPBY 2 @kind @city SORTBY 4 @kind ASC @city DESC LIMIT 1 2")).toEqual([
      4,
      ["kind", "a", "city", "Oslo"],
      ["kind", "a", "city", null],
    ]);
  });

  test("a field that is added finds the documents that had it already", async () => {
    const { run, ids } = await server().connect();
    await run("FT.CREATE growing SCHEMA title TEXT");
    await run("FT.ADD growing a FIELDS title one tags x,Y price 1.50");
    await run("FT.ADD growing b FIELDS title two price free");

    expect(await run("FT.ALTER growing SCHEMA ADD tags TAG")).toBe("OK");
    await expect(run("FT.ALTER growing SCHEMA ADD price NUMERIC")).rejects.toThrow(
      /field was added, but 1 .*"b".*"free"/,
    );

    expect(await ids("growing", "@tags:{y} @price:[1 2]")).toEqual(["a"]);
    expect((await run("FT.SEARCH growing * SORTBY title")).filter(Array.isArray).flat().join(" ")).toBe(
      "title one tags x,Y price 1.50 title two price free",
    );
  });

  test("errors start as HeroDB's do, and what is not supported is refused by name", async () => {
    const { run } = await products("errors");

    for (const [command, message] of Object.entries({
      "FT.SEARCH nope *": /^ERR index not found/,
      "FT.ADD nope a FIELDS b c": /^ERR index not found/,
      "FT.DROP err*": /^ERR index not found/,
      "FT.SEARCH errors @titel:a": /^ERR field not found.*Did you mean "title"/,
      "FT.SEARCH errors * SORTBY nope": /^ERR field not found/,
      "FT.AGGREGATE errors * GROUPBY 1 @nope": /^ERR field not found/,
      "FT.SEARCH errors (a": /^ERR invalid query syntax at offset 2/,
      "FT.SEARCH errors ap*le": /^ERR invalid query syntax.*an end of a word/,
      "FT.SEARCH errors w'ap?le'": /^ERR invalid query syntax.*patterns/,
      "FT.SEARCH errors @tags:{w'a?dio'}": /^ERR invalid query syntax.*patterns/,
      "FT.SEARCH errors $missing DIALECT 2": /^ERR invalid query syntax: PARAMS has no "missing"/,
      "FT.SEARCH errors @title:[1,2]": /^ERR invalid query syntax.*TEXT/,
      "FT.SEARCH errors *=>[KNN]": /^ERR invalid query syntax.*LANCE SEARCH/,
      "FT.DEL errors nope": /^ERR document not found/,
      "FT.CREATE errors SCHEMA a TEXT": /^ERR Index already exists$/,
      "FT.CREATE new SCHEMA a BLOB": /one of the types/,
      "FT.CREATE new ON JSON SCHEMA a TEXT": /not support ON JSON/,
      "FT.SEARCH errors * HIGHLIGHT": /not support HIGHLIGHT/,
      "FT.AGGREGATE errors * GROUPBY 0 APPLY 1 AS a": /not support APPLY/,
      "FT.DROP errors KEEPDOCS": /not support KEEPDOCS/,
      "FT.ADD errors p1 FIELDS price 0x10": /"price" takes a number/,
      "FT.ADD errors p1 FIELDS place 100,0": /"lat,lon"/,
      "FT.ADD errors p1 FIELDS title": /^ERR wrong number of arguments/,
    })) {
      await expect(run(command), command).rejects.toThrow(message);
    }
    expect([await run("FT.DEL errors p1"), await run("FT.SEARCH errors * LIMIT 0 0")]).toEqual([1, [3]]);
  });
});

describe.for([2, 3])("node-redis's own calls, in RESP%i", (RESP) => {
  test("create, fill, search, aggregate, describe and drop an index", async () => {
    const { client } = await server().connect({ RESP });
    const index = `idx:users${RESP}`;
    const key = (id: number) => `user${RESP}:${id}`;
    const schema = {
      name: { type: "TEXT", SORTABLE: true, WEIGHT: 2 },
      years: { type: "NUMERIC", AS: "age" },
      roles: { type: "TAG", SEPARATOR: ";" },
      home: "GEO",
    };
    await client.ft.create(index, schema, { ON: "HASH", PREFIX: `user${RESP}:` });

    expect(await client.hSet(key(1), { name: "Ada", years: 36, roles: "admin;dev", home: "-0.12,51.5" })).toBe(4);
    expect(await client.hSet(key(2), { name: "Bo", years: 20 })).toBe(2);
    expect(await client.hSet(key(2), { years: 21, roles: "dev" })).toBe(1);

    expect(await client.hGetAll(key(2))).toEqual({ name: "Bo", years: "21", roles: "dev" });
    expect(
      await client.ft.search(index, "@roles:{dev} @age:[$min inf]", {
        PARAMS: { min: 21 },
        RETURN: ["age"],
        SORTBY: { BY: "age", DIRECTION: "ASC" },
      }),
    ).toMatchObject({
      total: 2,
      documents: [
        { id: key(2), value: { age: "21" } },
        { id: key(1), value: { age: "36" } },
      ],
    });
    expect(await client.ft.searchNoContent(index, "@home:[-0.1 51.5 5 km]")).toMatchObject({
      total: 1,
      documents: [key(1)],
    });
    const STEPS = [{ type: "GROUPBY", properties: "@roles", REDUCE: { type: "AVG", property: "@age", AS: "mean" } }];
    expect(await client.ft.aggregate(index, "*", { STEPS })).toMatchObject({
      total: 2,
      results: [
        { roles: "admin", mean: "36" },
        { roles: "dev", mean: "28.5" },
      ],
    });
    await client.ft.alter(index, { bio: "TEXT" });
    expect(await client.ft.info(index)).toMatchObject({
      index_name: index,
      num_docs: 2,
      attributes: [
        { attribute: "name", type: "TEXT", WEIGHT: "2" },
        { identifier: "years", attribute: "age" },
        { SEPARATOR: ";" },
        { type: "GEO" },
        { attribute: "bio" },
      ],
    });
    expect(await client.del([key(1), key(1), key(9)])).toBe(1);
    expect(await client.ft._list()).toContain(index);
    await client.ft.dropIndex(index, { DD: true });
    expect(await client.ft._list()).not.toContain(index);
  });
});

describe("hashes", () => {
  test("keep any bytes, under any name, until either protocol changes them", async () => {
    const { client, run, ids } = await server().connect();
    await run("FT.CREATE bytes PREFIX 1 b: SCHEMA t TEXT a.b NUMERIC tag TAG");
    const every = Buffer.from(range(256));
    const values = [
      ["t", Buffer.from("caf\xe9 tide", "latin1")],
      ["blob", every],
      ["a.b", "9007199254740993"],
      ["tag", ""],
      ["__proto__", "\u2028"],
      ["", "\r\n"],
    ];
    const stored = async () =>
      (await client.sendCommand(["HGETALL", "b:1"], { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } })).map(
        (bytes) => bytes.toString("hex"),
      );
    const hex = () => values.flat().map((value) => Buffer.from(value).toString("hex"));

    await run("HSET b:1", ...values.flat());
    expect(await stored()).toEqual(hex());
    expect(await ids("bytes", "tide @a.b:[9e15 inf]")).toEqual(["b:1"]);

    values[0][1] = "changed";
    values[2][1] = "9007199254740992";
    await server().daemon.call("doc.update", { db: "bytes", id: "b:1", patch: { t: "changed" } });
    expect(await run("HSET b:1", ...values[2])).toBe(0);
    expect(await stored()).toEqual(hex());
    await expect(run("HSET b:1", every, "a")).rejects.toThrow(/UTF-8/);
  });

  test("count each new field once, when several connections race", async () => {
    const sessions = await Promise.all(range(4).map(() => server().connect()));
    await sessions[0].run("FT.CREATE race PREFIX 1 r: SCHEMA n NUMERIC");

    const counts = await Promise.all(
      sessions.flatMap(({ run }, own) => range(10).map((n) => run(`HSET r:${n % 2} f${n} 1 own${own} 1`))),
    );

    expect(counts.reduce((sum, count) => sum + count)).toBe(2 * (5 + 4));
    expect(await sessions[0].run("HGETALL r:1")).toHaveLength(2 * (5 + 4));
  });

  test("are in every index whose prefix they have, even one that is made later", async () => {
    const { run, ids } = await server().connect();
    await run("FT.CREATE wide PREFIX 1 o: SCHEMA t TEXT");
    await Promise.all([run("HSET o:a:1 t old n 1"), run("HSET o:b:1 t old n 1")]);
    await run("FT.CREATE narrow PREFIX 1 o:a: SCHEMA n NUMERIC");
    expect(await ids("narrow", "@n:[1 1]")).toEqual(["o:a:1"]);

    await run("HSET o:a:1 n 2");
    expect(await run("FT.SEARCH wide old INKEYS 1 o:a:1")).toEqual([1, "o:a:1", ["t", "old", "n", "2"]]);
    expect(await run("DEL o:a:1")).toBe(1);
    expect([await ids("narrow", "*"), await ids("wide", "*")]).toEqual([[], ["o:b:1"]]);
  });

  test("lose no field when one of their indexes lacks them", async () => {
    const { run } = await server().connect();
    await run("FT.CREATE names PREFIX 1 w: SCHEMA name TEXT");
    await run("HSET w:1 name bob age abc");
    await expect(run("FT.CREATE ages PREFIX 1 w: SCHEMA age NUMERIC")).rejects.toThrow(/was created, but 1 of/);
    expect(await run("HGETALL w:1")).toEqual(["name", "bob", "age", "abc"]);

    expect(await run("HSET w:1 age 3")).toBe(0);
    await run("FT.DEL ages w:1");
    expect(await run("HSET w:1 x 1")).toBe(1);

    for (const index of ["names", "ages"])
      expect(await run(`FT.SEARCH ${index} *`)).toEqual([1, "w:1", ["name", "bob", "age", "3", "x", "1"]]);
  });
});

test("an index answers only to the name that it was given", async () => {
  const { run } = await server().connect();
  await run("FT.CREATE k:1 SCHEMA t TEXT");

  await expect(run("FT.DROP k.1")).rejects.toThrow(/^ERR index not found/);
  await expect(run("FT.CREATE k.1 SCHEMA t TEXT")).rejects.toThrow('the index "k:1"');
  expect(await run("FT._LIST")).toContain("k:1");
});

test("FT.INFO has its parts where node-redis 4 looks for them", async () => {
  const { run } = await products("places");

  const reply = await run("FT.INFO places");

  expect([8, 9, 38, 40, 42, 44, 46, 48].map((at) => reply[at])).toEqual([
    ...["num_docs", 4, "hash_indexing_failures", "indexing", "percent_indexed"],
    ...["gc_stats", "cursor_stats", "stopwords_list"],
  ]);
});

test("an index is an ordinary one, whichever protocol made it", async () => {
  const { run, ids } = await products("idx:both");
  const { call } = server().daemon;
  expect((await call("doc.get", { db: "idx.both", id: "p2" })).doc).toEqual({
    title: "Running shoes",
    price: 80,
    tags: "sport",
    place: { lat: 48.85, lon: 2.35 },
    added: 1710000000000,
  });

  await call("db.create", { name: "my.books", schema: { id_field: "isbn" } });
  const document = { isbn: "b1", title: "Tide tables", year: 1998, lent: true, author: { name: "Ashby" } };
  await call("doc.add", { db: "my.books", document });
  await call("alias.update", { actions: [{ add: { alias: "books", db: "my.books" } }] });
  await run("FT.ADD books b2 FIELDS title Tides year 2004 lent 0");

  expect(await run("FT.SEARCH books", "ashby @lent:{true}", "RETURN", "author.name", "year", "nope")).toEqual([
    1,
    "b1",
    ["author.name", "Ashby", "year", "1998"],
  ]);
  expect((await call("doc.get", { db: "books", id: "b2" })).doc).toEqual({
    isbn: "b2",
    title: "Tides",
    year: 2004,
    lent: false,
  });
  await expect(run("FT.DROP my:books")).rejects.toThrow(/index not found/);
  expect(await ids("my.books", "@year:[2000 inf]")).toEqual(["b2"]);
});
