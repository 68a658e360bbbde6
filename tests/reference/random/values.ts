// Most values come from small pools, so that queries find them and sorts and buckets have ties.
import fc from "fast-check";
import type { Point, Scalar } from "../../../schemas/common.js";
import { clockChanges, HOUR, printDate } from "../evaluator/calendar.js";
import { fieldNamed, isInsideJson } from "../evaluator/fields.js";

/** Unlike `fc.constantFrom` under bias, every choice is as likely as the next. */
export const oneOf = <const T>(choices: readonly T[]): fc.Arbitrary<T> => fc.noBias(fc.constantFrom(...choices));
export const between = (min: number, max: number): fc.Arbitrary<number> => fc.noBias(fc.integer({ min, max }));
export const listOf = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number): fc.Arbitrary<T[]> =>
  fc.array(item, { minLength, maxLength, size: "max" });

/** Has each of `required`, and each of `optional` half of the time. */
export function shaped<T>(required: object, optional: object = {}): fc.Arbitrary<T> {
  const maybe = Object.entries(optional).map(([key, value]) => [key, fc.option(value, { nil: undefined, freq: 2 })]);
  const given = Object.entries(required).map(([key, value]) => [
    key,
    value instanceof fc.Arbitrary ? value : fc.constant(value),
  ]);
  return fc
    .record(Object.fromEntries([...given, ...maybe]))
    .map((record) => Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined)) as T);
}

// biome-ignore format: a vocabulary reads better in rows
export const WORDS = [
  "sea", "seas", "seal", "seals", "sail", "sailing", "salt", "tide", "tides", "tidal", "run", "runs", "running",
  "harbour", "harbours", "harbor", "cafe", "north", "ox", "a", "42", "море",
];
const SPELLINGS = ["Sea", "TIDE", "Café", "cafe\u0301", "Nörth", "Море"];

export const word = fc.oneof({ arbitrary: oneOf(WORDS), weight: 5 }, { arbitrary: oneOf(SPELLINGS), weight: 1 });

export function sentence(fewest: number, most: number): fc.Arbitrary<string> {
  return fc.tuple(listOf(word, fewest, most), oneOf([" ", " ", ", ", " - "])).map(([words, gap]) => words.join(gap));
}

/** Long, and equal but for their ends. */
const lookAlikes = (start: string): string[] => ["", " tide", " salt"].map((end) => start + end);

const TITLES = [
  ...lookAlikes("north sea, ".repeat(30)),
  "North Sea",
  "north sea",
  "Sea salt",
  "Tide, tide",
  "Café",
  "a seal runs",
  "42",
  "?!",
  "",
];
export const TAGS = [
  "red",
  "Red",
  "read",
  "green",
  "dark red",
  "a*b",
  "é",
  "ｚ",
  "😀",
  "10",
  "9",
  "2021-03-14T07:00:00Z",
  ...lookAlikes(`https://example.com/${"é".repeat(150)}`),
  "",
];
const ADDRESSES = [
  "10.0.0.1",
  "10.0.0.200",
  "10.0.1.7",
  "9.255.255.255",
  "192.168.0.1",
  "::1",
  "2001:db8::1",
  "2001:DB8:0::1",
  "2001:db8:1::ff",
  "ff02::2",
];
const WIDE = {
  u64: [0, 1, 2 ** 53 - 1, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, 2n ** 63n, 2n ** 64n - 2n, 2n ** 64n - 1n],
  i64: [-(2n ** 63n), 1n - 2n ** 63n, -1n - 2n ** 53n, -1, 0, 2n ** 53n + 1n, 2n ** 63n - 2n, 2n ** 63n - 1n],
  date: [
    "0001-01-01",
    "1500-06-01T12:00:00Z",
    -1,
    0,
    1,
    "1969-12-31 23:59:59.999",
    "2300-01-01",
    "9999-12-31T23:59:59.999Z",
  ],
};

export const ZONES = [
  "UTC",
  "+05:30",
  "-08:00",
  "America/New_York",
  "Europe/London",
  "Australia/Lord_Howe",
  "America/Havana",
  "Asia/Kathmandu",
];

const LANDMARKS = [Date.UTC(2021, 0, 1), Date.UTC(2021, 6, 1), ...ZONES.flatMap((zone) => clockChanges(zone, 2021))];

export const instant = fc
  .tuple(oneOf(LANDMARKS), oneOf([-25, -5, -1, -0.5, 0, 0.5, 1, 19]), oneOf([0, 0, 0, -1, 1]))
  .map(([landmark, hours, millis]) => landmark + hours * HOUR + millis);

const date = fc.tuple(instant, between(0, 4)).map(([at, spelling]) => {
  const text = printDate(at);
  return [at, text, printDate(at, "+05:30"), text.replace("T", " ").slice(0, -1), text.slice(0, 10)][spelling];
});

export const point: fc.Arbitrary<Point> = fc.record(
  {
    lat: oneOf([-89.9, -33.9, -0.25, 0, 48.85, 51.5, 89.5]),
    lon: oneOf([-180, -179.5, -74, 0, 2.35, 151.2, 179.75]),
  },
  { noNullPrototype: true },
);

export const pointInAnyForm = fc
  .tuple(point, between(0, 2))
  .map(([{ lat, lon }, form]) => [{ lat, lon }, `${lat},${lon}`, [lon, lat]][form]);

function plainValue(name: string): fc.Arbitrary<Scalar> {
  const { type, fast } = fieldNamed(name);
  if (name.startsWith("wide_")) return oneOf(WIDE[type]);
  if (name === "ratio")
    return fc.oneof(
      between(-30, 60).map((tenths) => tenths / 10),
      between(-300, 600).map((hundredths) => hundredths / 100),
    );
  if (name === "code") return between(0, 5000).map((number) => `c${number}`);
  return {
    text: fast ? oneOf(TITLES) : sentence(0, 7),
    str: oneOf(TAGS),
    u64: between(0, 20),
    i64: between(-12, 12),
    // Whole numbers are common, since an engine may treat them apart from fractions.
    f64: fc.oneof(
      between(-4, 9),
      between(-16, 36).map((quarters) => quarters / 4),
    ),
    date,
    bool: fc.boolean(),
    bytes: oneOf(["AA==", "AAE=", "/w==", "c2Vh"]),
    ip: oneOf(ADDRESSES),
  }[type];
}

/** A value that the field accepts. Outside `json`, a number sometimes comes as a string. */
export function valueFor(name: string): fc.Arbitrary<Scalar> {
  const plain = plainValue(name);
  if (isInsideJson(name) || !["u64", "i64", "f64"].includes(fieldNamed(name).type)) return plain;
  return fc.oneof({ arbitrary: plain, weight: 5 }, { arbitrary: plain.map(String), weight: 1 });
}
