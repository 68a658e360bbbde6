import { gzipSync } from "node:zlib";
import * as flechette from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import type { SchemaElement } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import lz4 from "lz4js";
import { describe, expect } from "vitest";
import { arrowSource } from "../../cli/import/columnar/arrow.js";
import { decompressFrame, decompressRaw } from "../../cli/import/columnar/lz4.js";
import { parquetSource } from "../../cli/import/columnar/parquet.js";
import { Input } from "../../cli/import/input.js";
import { file } from "./files.js";
import { test } from "./imported.js";

const parquet = (options: Parameters<typeof parquetWriteBuffer>[0]) => Buffer.from(parquetWriteBuffer(options));
const ipc = (table: flechette.Table, options: Parameters<typeof flechette.tableToIPC>[1] = {}) =>
  Buffer.from(flechette.tableToIPC(table, options) as Uint8Array);

/** 2024-03-01T12:30:05Z */
const SECONDS = 1_709_296_205n;
const BYTES = Uint8Array.of(0, 255);

const many = Array.from({ length: 5000 }, (_, n) => ({ n, kind: `kind ${n % 7}` }));
const manyColumns = { n: many.map(({ n }) => n), kind: many.map(({ kind }) => kind) };
const manyAsParquet = (options = {}) =>
  parquet({
    columnData: Object.entries(manyColumns).map(([name, data]) => ({ name, data })),
    rowGroupSize: 700,
    ...options,
  });
const manyAsTable = flechette.tableFromArrays(manyColumns, { maxBatchRows: 700 });

describe("Parquet", () => {
  test("each type of value", async ({ imported }) => {
    const stamp = (unit: "MILLIS" | "MICROS" | "NANOS", isAdjustedToUTC: boolean) =>
      ({ type: "INT64", logical_type: { type: "TIMESTAMP", unit, isAdjustedToUTC } }) as const;
    const wide = { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16, converted_type: "DECIMAL", precision: 38 } as const;
    const uuid = "123e4567-e89b-12d3-a456-426614174000";
    const point = { type: "Point", coordinates: [10.5, 59.5] };
    const cases: [Omit<SchemaElement, "name">, unknown, unknown][] = [
      [{ type: "INT64" }, 2n ** 53n + 1n, 2n ** 53n + 1n],
      [{ type: "INT64" }, 5n, 5],
      [{ type: "INT64", converted_type: "UINT_64" }, 2n ** 64n - 1n, 2n ** 64n - 1n],
      [{ type: "FLOAT" }, 0.1, 0.1],
      [{ type: "FIXED_LEN_BYTE_ARRAY", type_length: 2, logical_type: { type: "FLOAT16" } }, 0.1, 0.1],
      [{ type: "DOUBLE" }, Number.NaN, undefined],
      [{ type: "FLOAT" }, Number.NEGATIVE_INFINITY, undefined],
      [{ type: "BOOLEAN" }, null, undefined],
      [{ type: "INT32", converted_type: "DECIMAL", scale: 2, precision: 9 }, -5n, -0.05],
      [{ ...wide, scale: 18 }, -1999n * 10n ** 16n, -19.99],
      [{ ...wide, scale: 2 }, 1234567890123456789012n, "12345678901234567890.12"],
      [{ type: "INT32", converted_type: "DATE" }, -1, "1969-12-31"],
      [{ type: "INT32", converted_type: "DATE" }, 2 ** 31 - 1, undefined],
      [stamp("MILLIS", true), SECONDS * 1000n, "2024-03-01T12:30:05Z"],
      [stamp("MICROS", false), SECONDS * 10n ** 6n + 250_000n, "2024-03-01T12:30:05.25"],
      [stamp("NANOS", true), -1n, "1969-12-31T23:59:59.999999999Z"],
      [{ type: "INT32", converted_type: "TIME_MILLIS" }, 32_700_500, "09:05:00.5"],
      [
        { type: "FIXED_LEN_BYTE_ARRAY", type_length: 12, converted_type: "INTERVAL" },
        new Uint8Array(Uint32Array.of(1, 2, 3500).buffer),
        "P1M2DT3.5S",
      ],
      [{ type: "FIXED_LEN_BYTE_ARRAY", type_length: 16, logical_type: { type: "UUID" } }, uuid, uuid],
      [{ type: "BYTE_ARRAY" }, BYTES, "AP8="],
      [{ type: "BYTE_ARRAY", converted_type: "JSON" }, { a: [1] }, { a: [1] }],
      [{ type: "BYTE_ARRAY", logical_type: { type: "GEOMETRY" } }, point, point],
    ];
    const content = parquet({
      statistics: false,
      columnData: cases.map(([, value], at) => ({ name: `c${at}`, data: [value] })),
      schema: [
        { name: "root", num_children: cases.length },
        ...cases.map(([element], at) => ({ name: `c${at}`, repetition_type: "OPTIONAL" as const, ...element })),
      ],
    });
    const { documents, types } = await imported("a.parquet", content);
    expect(documents).toEqual([Object.fromEntries(cases.map(([, , expected], at) => [`c${at}`, expected]))]);
    expect(types).toMatchObject({ c0: "i64", c2: "u64", c9: "f64", c11: "date", c15: "date" });
  });

  test("lists, structs and maps", async ({ imported }) => {
    const content = parquet({
      columnData: [
        { name: "n", data: [1, 2] },
        { name: "parts", data: [[{ weight: 0.1 }, null, { weight: null }], []] },
        { name: "sizes", data: [{ small: 2n }, null] },
      ],
      schema: [
        { name: "root", num_children: 3 },
        { name: "n", type: "INT32", repetition_type: "REQUIRED" },
        { name: "parts", converted_type: "LIST", repetition_type: "OPTIONAL", num_children: 1 },
        { name: "list", repetition_type: "REPEATED", num_children: 1 },
        { name: "element", repetition_type: "OPTIONAL", num_children: 1 },
        { name: "weight", type: "FLOAT", repetition_type: "OPTIONAL" },
        { name: "sizes", converted_type: "MAP", repetition_type: "OPTIONAL", num_children: 1 },
        { name: "key_value", repetition_type: "REPEATED", num_children: 2 },
        { name: "key", type: "BYTE_ARRAY", converted_type: "UTF8", repetition_type: "REQUIRED" },
        { name: "value", type: "INT64", repetition_type: "OPTIONAL" },
      ],
    });
    expect((await imported("a.parquet", content)).documents).toEqual([
      { n: 1, parts: [{ weight: 0.1 }, null, {}], sizes: { small: 2 } },
      { n: 2, parts: [] },
    ]);
  });

  test("the metadata gives durations, and the index of pandas", async ({ imported }) => {
    const types = { took: flechette.duration(flechette.TimeUnit.SECOND) };
    const schema = ipc(flechette.tableFromArrays({ took: [0n] }, { types })).toString("base64");
    const pandas = { index_columns: [{ kind: "range", name: "n", start: 10, stop: 14, step: 2 }] };
    const kvMetadata = [
      { key: "ARROW:schema", value: schema },
      { key: "pandas", value: JSON.stringify(pandas) },
    ];
    const ranged = parquet({ columnData: [{ name: "took", data: [135_000n, -90n] }], kvMetadata });
    expect((await imported("a.parquet", ranged)).documents).toEqual([
      { n: 10, took: "37:30:00" },
      { n: 12, took: "-00:01:30" },
    ]);
    expect(
      await imported("a.parquet", parquet({ columnData: [{ name: "__index_level_0__", data: ["a"] }] })),
    ).toMatchObject({
      documents: [{ index: "a" }],
      notes: expect.stringContaining('is called "index"'),
    });
  });

  test("a row group that is decoded in slices loses no row", async () => {
    const data = Array.from({ length: 600_000 }, (_, n) => n);
    const columnData = [
      { name: "a", data },
      { name: "b", data },
    ];
    const input = await Input.open(
      file("a.parquet", parquet({ columnData, rowGroupSize: data.length, pageSize: 70_000 })),
    );
    let inPlace = 0;
    for await (const rows of (await parquetSource(input, {}, () => {})).rows())
      inPlace += rows.filter((row) => "values" in row && row.values.b === row.line - 1).length;
    await input.close();
    expect(inPlace).toBe(data.length);
  });
});

describe("Arrow", () => {
  test("each type of value", async ({ imported }) => {
    const { TimeUnit } = flechette;
    const cases: [flechette.DataType, unknown, unknown][] = [
      [flechette.int64(), -(2n ** 53n) - 1n, -(2n ** 53n) - 1n],
      [flechette.uint8(), 200, 200],
      [flechette.float32(), 0.1, 0.1],
      [flechette.float64(), Number.POSITIVE_INFINITY, undefined],
      [flechette.bool(), null, undefined],
      [flechette.decimal(9, 2), 19.75, 19.75],
      [flechette.dateDay(), new Date("2024-02-29"), "2024-02-29"],
      [flechette.dateMillisecond(), new Date("1950-01-01"), "1950-01-01"],
      [flechette.timestamp(TimeUnit.SECOND), new Date("2024-03-01T12:30:05Z"), "2024-03-01T12:30:05"],
      [
        flechette.timestamp(TimeUnit.MICROSECOND, "Europe/Oslo"),
        new Date("2024-03-01T12:30:05.25Z"),
        "2024-03-01T12:30:05.25Z",
      ],
      [flechette.timeSecond(), 32_700, "09:05:00"],
      [flechette.duration(TimeUnit.MILLISECOND), 135_000_000n, "37:30:00"],
      [flechette.interval(flechette.IntervalUnit.YEAR_MONTH), 14, "P14M"],
      [flechette.largeUtf8(), "é", "é"],
      [flechette.binary(), BYTES, "AP8="],
      [flechette.fixedSizeList(flechette.float32(), 2), [0.1, 0.2], [0.1, 0.2]],
      [flechette.list(flechette.struct({ a: flechette.int64() })), [{ a: 1n }, { a: null }], [{ a: 1 }, {}]],
      [flechette.map(flechette.int32(), flechette.float32()), [[7, 0.1]], { 7: 0.1 }],
    ];
    const columns = (pick: 0 | 1 | 2) => cases.map((each, at) => [`c${at}`, each[pick]] as [string, never]);
    const data = Object.fromEntries(columns(1).map(([name, value]) => [name, [value]]));
    const table = flechette.tableFromArrays(data, { types: Object.fromEntries(columns(0)) });
    expect((await imported("a.arrow", ipc(table))).documents).toEqual([Object.fromEntries(columns(2))]);
  });

  test("a dictionary may be replaced between batches", async ({ imported }) => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
    const batch = (n: number, kind: string) =>
      new arrow.Table({ n: arrow.vectorFromArray([n]), kind: arrow.vectorFromArray([kind], type) });
    const content = arrow.tableToIPC(batch(1, "old").concat(batch(2, "new")), "stream");
    expect((await imported("a.arrows", content)).documents).toEqual([
      { n: 1, kind: "old" },
      { n: 2, kind: "new" },
    ]);
  });

  test("a stream that ends between batches is noted", async ({ imported }) => {
    expect((await imported("a.arrows", ipc(manyAsTable).subarray(0, -8))).notes).toContain("may be cut short");
  });
});

/** A zstd frame of one raw block, by RFC 8878. Trailing zeros go in a run-length block, to make it the shorter. */
function zstd(bytes: Uint8Array): Uint8Array {
  const end = bytes.findLastIndex((byte) => byte !== 0) + 1;
  const frame = Buffer.concat([
    Buffer.from("28b52ffda0", "hex"),
    Buffer.alloc(7),
    bytes.subarray(0, end),
    Buffer.alloc(4),
  ]);
  frame.writeUInt32LE(bytes.length, 5);
  frame.writeUIntLE(end << 3, 9, 3);
  frame.writeUIntLE(((bytes.length - end) << 3) | 0b011, 12 + end, 3);
  return frame;
}

function compressed(table: flechette.Table, codec: 0 | 1, encode: (bytes: Uint8Array) => Uint8Array): Buffer {
  flechette.setCompressionCodec(codec, { encode } as flechette.Codec);
  return ipc(table, { format: "file", codec });
}

describe("every row arrives", () => {
  test.for<[string, () => Uint8Array]>([
    ["snappy.parquet", manyAsParquet],
    ["gzip.parquet", () => manyAsParquet({ codec: "GZIP", compressors: { GZIP: gzipSync } })],
    ["plain.parquet.gz", () => gzipSync(manyAsParquet({ codec: "UNCOMPRESSED" }))],
    ["-", manyAsParquet],
    ["stream.arrows", () => ipc(manyAsTable)],
    ["file.arrow", () => arrow.tableToIPC(arrow.tableFromJSON(many), "file")],
    ["lz4.feather", () => compressed(manyAsTable, flechette.CompressionType.LZ4_FRAME, (bytes) => lz4.compress(bytes))],
  ])("from %s", async ([name, write], { imported }) => {
    expect((await imported(name, write())).documents).toEqual(many);
  });

  test("from zstd.feather", async ({ imported }) => {
    const n = [7, ...Array(99).fill(0)];
    const content = compressed(flechette.tableFromArrays({ n }), flechette.CompressionType.ZSTD, zstd);
    expect(content.includes("28b52ffd", 0, "hex")).toBe(true);
    expect((await imported("zstd.feather", content)).documents.map(({ n }) => n)).toEqual(n.toReversed());
  });
});

test("LZ4 blocks may be empty, or be followed by checksums", () => {
  expect(decompressRaw(Uint8Array.of(0), 0)).toHaveLength(0);
  // By the LZ4 frame format: a header, a stored block "ab" and a block of the literal "c", each with a checksum.
  const frame = Buffer.from(
    ["04224d187040ad", "020000806162ffffffff", "020000001063ffffffff", "00000000"].join(""),
    "hex",
  );
  expect(Buffer.from(decompressFrame(frame, 3)).toString()).toBe("abc");
});

test("strings and binary declare their types, which their values do not show", async () => {
  const nested = flechette.struct({ zip: flechette.utf8(), raw: flechette.binary() });
  const asArrow = ipc(flechette.tableFromArrays({ at: [{ zip: "1", raw: BYTES }] }, { types: { at: nested } }));
  const asParquet = parquet({
    columnData: [
      { name: "zip", data: ["1"], type: "STRING" },
      { name: "raw", data: [BYTES], type: "BYTE_ARRAY" },
    ],
  });
  for (const [open, content, prefix] of [
    [arrowSource, asArrow, "at."],
    [parquetSource, asParquet, ""],
  ] as const) {
    const input = await Input.open(file("a", content));
    const { types } = await open(input, {}, () => {});
    await input.close();
    expect(Object.fromEntries(types ?? [])).toEqual({ [`${prefix}zip`]: "text", [`${prefix}raw`]: "bytes" });
  }
});

test.for<[string, () => Uint8Array, string]>([
  ["short.parquet", () => manyAsParquet().subarray(0, 900), "not a Parquet file that can be read (it is cut short)"],
  ["damaged.parquet", () => manyAsParquet().fill(255, 4, 900), "not a Parquet file that can be read"],
  ["short.arrow", () => ipc(manyAsTable, { format: "file" }).subarray(0, 9000), "it is cut short"],
  ["short.arrows", () => ipc(manyAsTable).subarray(0, 9000), "it is cut short"],
  ["two.arrows", () => Buffer.concat([ipc(manyAsTable), ipc(manyAsTable)]), "more data follows"],
  ["old.feather", () => Buffer.from("FEA1\0\0\0\0FEA1"), "Feather version 1"],
])("%s is refused", async ([name, write, message], { refusal }) => {
  expect(await refusal(name, write())).toContain(message);
});
