// Reads the line that starts an entry of a log, in each of the common formats.
import { isIP } from "node:net";
import type { JsonObject } from "../../../schemas/json.js";
import { ANY_TIME, type Clock, SYSLOG_TIME } from "./times.js";

/** Returns undefined for a line of another format. */
export type EntryParser = (line: string, clock: Clock) => JsonObject | undefined;

const LEVEL =
  "trace|debug|verbose|info(?:rmation)?|notice|warn(?:ing)?|err(?:or)?|severe|crit(?:ical)?|alert|emerg|fatal|panic";
/** By a syslog priority's last three bits. */
const SEVERITIES = ["emerg", "alert", "crit", "err", "warning", "notice", "info", "debug"];

const quoted = (name: string): string => String.raw`"(?<${name}>(?:[^"\\]|\\.)*)"`;

const ACCESS = new RegExp(
  String.raw`^(?:(?<host>\S+) )??(?<client>\S+) \S+ (?<user>\S+) \[(?<time>\d\d/\w{3}/\d{4}:[^\]]{8,20})\] ${quoted("request")} ` +
    String.raw`(?<status>\d{3}|-) (?<bytes>\d+|-)(?: ${quoted("referrer")}(?: ${quoted("user_agent")})?)?`,
);
const SYSLOG = new RegExp(
  String.raw`^(?:<(?<priority>\d{1,3})>)?(?<time>${SYSLOG_TIME}) (?<host>[\w.:-]+) (?<program>[^\s:[]+)(?:\[(?<pid>\d+)\])?:(?: |$)(?<message>.*)`,
  "s",
);
/** RFC 5424. Its structured data stays in the message. */
const STRUCTURED_SYSLOG =
  /^<(?<priority>\d{1,3})>1 (?<time>\S+) (?<host>\S+) (?<program>\S+) (?<pid>\S+) (?<message_id>\S+) (?:- |-$)?\ufeff?(?<message>.*)/s;
const TIMED = new RegExp(
  String.raw`^(?:<(?<priority>\d{1,3})>)?(?:\[?(?<level>${LEVEL}) *\]?:? +)?\[?(?<time>${ANY_TIME})(?:\]:?|[:,](?=\s)|\||(?=\s)|$)\s*(?<message>.*)`,
  "is",
);
/** A level that leads the message, as "[error]" or "error:", and in capitals also as "ERROR" or "- ERROR -". */
const LEADING_LEVEL = new RegExp(
  String.raw`^(?:[-|] +)?(?:\[ *(${LEVEL}) *\]:?|(${LEVEL}):)(?:\s+[-|])?(?:\s+|$)`,
  "i",
);
const LEADING_CAPITALS = new RegExp(String.raw`^(?:[-|] +)?(${LEVEL.toUpperCase()})(?:\s+[-|])?(?:\s+|$)`);
/** A level after a thread's or a logger's name, or Apache's "[core:error]". */
const NEAR_LEVEL = new RegExp(String.raw`^.{0,80}?(?:\b(${LEVEL.toUpperCase()})\b|\[\w*:(${LEVEL})\d?\])`);
const LEVEL_WORD = new RegExp(`^(?:${LEVEL})$`, "i");
const CLIENT = /\bclient:? ([\da-f.:]+)/i;

/** Without the parts that are absent, which logs write as a dash. */
function entryOf(time: JsonObject, parts: Record<string, string | undefined>): JsonObject {
  // Not by spreading, which took a third of a log's whole import.
  const values = Object.assign({}, time);
  for (const key in parts) {
    const part = parts[key];
    if (part && (part !== "-" || key === "message")) values[key] = part;
  }
  return values;
}

const severityOf = (priority: string | undefined): string | undefined => priority && SEVERITIES[Number(priority) % 8];

/** Apache's and nginx's common and combined formats. The message is the whole line, so that nothing after them is lost. */
const accessEntry: EntryParser = (line, clock) => {
  const parts = ACCESS.exec(line)?.groups;
  if (!parts) return undefined;
  const { host, client = "", user, time = "", request = "", status, bytes, referrer, user_agent } = parts;
  const [, method, path, protocol] = /^([A-Z]+) (.*?)(?: (HTTP\/[\d.]+))?$/.exec(request) ?? [];
  const ip = isIP(client) ? client : undefined;
  const named = ip ? undefined : client;
  return entryOf(clock.read(time), {
    ip,
    client: named,
    host,
    user,
    method,
    path,
    protocol,
    status,
    bytes,
    referrer,
    user_agent,
    message: line,
  });
};

const syslogEntry: EntryParser = (line, clock) => {
  const parts = (STRUCTURED_SYSLOG.exec(line) ?? SYSLOG.exec(line))?.groups;
  // In "TIME INFO app.db: text", the level stands where syslog has the host.
  if (!parts || LEVEL_WORD.test(parts.host ?? "") || LEVEL_WORD.test(parts.program ?? "")) return undefined;
  const { priority, time = "", host, program, pid, message_id, message } = parts;
  return entryOf(clock.read(time), { level: severityOf(priority), host, program, pid, message_id, message });
};

function addressIn(message: string): string | undefined {
  const client = CLIENT.exec(message)?.[1];
  return [client, client?.replace(/:\d*$/, "")].find((address) => address && isIP(address));
}

/** Any line that starts with a time, such as an application's, or a web server's errors. */
const timedEntry: EntryParser = (line, clock) => {
  const parts = TIMED.exec(line)?.groups;
  if (!parts) return undefined;
  const { priority, time = "", message: rest = "" } = parts;
  const leading = parts.level ? null : (LEADING_LEVEL.exec(rest) ?? LEADING_CAPITALS.exec(rest));
  const found = parts.level ? undefined : (leading ?? NEAR_LEVEL.exec(rest));
  const level = parts.level ?? found?.[1] ?? found?.[2] ?? severityOf(priority);
  return entryOf(clock.read(time), { level, ip: addressIn(rest), message: rest.slice(leading?.[0].length) });
};

export const parseEntry: EntryParser = (line, clock) =>
  accessEntry(line, clock) ?? syslogEntry(line, clock) ?? timedEntry(line, clock);
