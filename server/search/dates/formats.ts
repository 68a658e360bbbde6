// Elasticsearch's date formats: its named ones, and Java's patterns.
import { dateTimes, inZone, luxonZone } from "./luxon.js";
import { UTC } from "./zones.js";

export interface DateFormat {
  print(millis: number): string;
  parse(text: string): number | undefined;
}

const ISO = "yyyy-MM-dd'T'HH:mm:ss.SSSXXX";

const NAMED = new Map([
  ["date_optional_time", ISO],
  ["iso8601", ISO],
  ["date_time", ISO],
  ["date_time_no_millis", "yyyy-MM-dd'T'HH:mm:ssXXX"],
  ["date_hour", "yyyy-MM-dd'T'HH"],
  ["date_hour_minute", "yyyy-MM-dd'T'HH:mm"],
  ["date_hour_minute_second", "yyyy-MM-dd'T'HH:mm:ss"],
  ["date", "yyyy-MM-dd"],
  ["basic_date", "yyyyMMdd"],
  ["year_month_day", "yyyy-MM-dd"],
  ["year_month", "yyyy-MM"],
  ["year", "yyyy"],
  ["hour_minute", "HH:mm"],
  ["hour_minute_second", "HH:mm:ss"],
]);

const EPOCH_UNITS = new Map([
  ["epoch_millis", 1],
  ["epoch_second", 1000],
]);

const SAME_IN_LUXON = "y yy yyyy M MM MMM MMMM d dd H HH h hh m mm s ss SSS a EEE EEEE".split(" ");

// biome-ignore format: rows read better than a column
const TOKENS = new Map(Object.entries({
  ...Object.fromEntries(SAME_IN_LUXON.map((token) => [token, token])),
  u: "y", uu: "yy", uuuu: "yyyy", YYYY: "kkkk", w: "W", ww: "WW", Q: "q", QQ: "qq", D: "o", DDD: "ooo",
  E: "EEE", EE: "EEE", Z: "ZZZ", ZZ: "ZZZ", xxx: "ZZ", XX: "ZZZ", XXX: "ZZ", VV: "z",
}));

const PIECE = /'(?:[^']|'')*'|([A-Za-z])\1*|[^A-Za-z']+|'/g;

interface Piece {
  java: string;
  /** Either `token`, the Luxon equivalent of `java`, or `literal` is set. */
  token?: string;
  literal?: string;
}

function piecesOf(pattern: string): Piece[] | undefined {
  const pieces = [...pattern.matchAll(PIECE)].map(([java, letter]): Piece => {
    if (letter || java === "'") return { java, token: TOKENS.get(java) };
    return { java, literal: java.startsWith("'") ? java.slice(1, -1).replaceAll("''", "'") || "'" : java };
  });
  return pieces.every(({ token, literal }) => token ?? literal) ? pieces : undefined;
}

function patternFormat(pieces: Piece[], zone: string): DateFormat {
  const forLuxon = pieces.map(({ token, literal }) => token ?? `'${literal}'`).join("");
  return {
    print(millis) {
      const time = inZone(millis, zone);
      const printPiece = ({ java, token, literal }: Piece): string =>
        literal ?? (java.startsWith("X") && time.offset === 0 ? "Z" : time.toFormat(token as string));
      return pieces.map(printPiece).join("");
    },
    parse(text) {
      const time = dateTimes().fromFormat(text, forLuxon, { zone: luxonZone(zone), locale: "en-US" });
      return time.isValid ? time.toMillis() : undefined;
    },
  };
}

export const ISO_IN_UTC: DateFormat = { print: (millis) => new Date(millis).toISOString(), parse: () => undefined };

function singleFormat(name: string, zone: string): DateFormat | undefined {
  const unit = EPOCH_UNITS.get(name);
  if (unit) {
    const parse = (text: string): number | undefined => (/^-?\d{1,15}$/.test(text) ? Number(text) * unit : undefined);
    return { print: (millis) => String(millis / unit), parse };
  }
  const pattern = NAMED.get(name.replace(/^strict_/, "")) ?? name;
  if (pattern === ISO && zone === UTC) return ISO_IN_UTC;
  const pieces = piecesOf(pattern);
  return pieces && patternFormat(pieces, zone);
}

/** Of several formats separated by `||`, the first prints and any may parse. Returns undefined if one is unknown. */
export function readFormat(written: string | undefined, zone: string): DateFormat | undefined {
  const formats = (written ?? ISO).split("||").map((name) => singleFormat(name, zone));
  const [first] = formats;
  if (!first || formats.includes(undefined)) return undefined;
  return {
    print: first.print,
    parse: (text) => formats.map((format) => format?.parse(text)).find((millis) => millis !== undefined),
  };
}
