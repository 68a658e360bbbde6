import { utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { file } from "./files.js";
import { read, readPath } from "./read.js";

const request =
  '192.0.2.1 - ann [01/Mar/2024:10:00:00 +0100] "GET /tides?q=\\"a\\" HTTP/1.1" 200 512 "-" "curl/8.5.0" 0.004';

test.for<[string, string, object]>([
  [
    "combined",
    request,
    {
      timestamp: "2024-03-01T10:00:00+01:00",
      ip: "192.0.2.1",
      user: "ann",
      method: "GET",
      path: '/tides?q=\\"a\\"',
      protocol: "HTTP/1.1",
      status: 200,
      bytes: 512,
      user_agent: "curl/8.5.0",
      message: request,
    },
  ],
  [
    "common, by name",
    'pier.example - - [01/Mar/2024:10:00:00 -0400] "GET /" 304 -',
    { client: "pier.example", status: 304 },
  ],
  [
    "with a host",
    'a.example:443 2001:db8::1 - - [01/Mar/2024:10:00:00 +0000] "-" 400 0 "-" "-"',
    { host: "a.example:443", ip: "2001:db8::1" },
  ],
  [
    "Apache's errors",
    "[Fri Mar 01 10:00:00.123456 2024] [core:error] [pid 7] [client 192.0.2.9:5120] No such file",
    { timestamp: "2024-03-01T10:00:00.123456", level: "error", ip: "192.0.2.9" },
  ],
  [
    "nginx's errors",
    "2024/03/01 10:00:00 [warn] 7#7: *1 slow, client: 192.0.2.9, server: a",
    { timestamp: "2024-03-01T10:00:00", level: "warn", ip: "192.0.2.9" },
  ],
  [
    "rsyslog",
    "2024-03-01T10:00:00.5+01:00 quay sshd[41]: Accepted key",
    { timestamp: "2024-03-01T10:00:00.5+01:00", host: "quay", program: "sshd", pid: 41, message: "Accepted key" },
  ],
  [
    "RFC 5424",
    "<165>1 2024-03-01T10:00:00Z quay pump - ID47 - Started",
    { level: "notice", message_id: "ID47", message: "Started" },
  ],
  [
    "logfmt",
    'ts=2024-03-01T10:00:00Z level=warn msg="a \\"b\\"" took=1.5 cached ok=true',
    { ts: "2024-03-01T10:00:00Z", level: "warn", msg: 'a "b"', took: 1.5, cached: true, ok: true },
  ],
  [
    "Python's",
    "2024-03-01 10:00:00,120 - app.db - WARNING - slow",
    { timestamp: "2024-03-01T10:00:00.120", level: "WARNING" },
  ],
  ["a level and a logger", "2024-03-01T10:00:00Z INFO app.db: ready", { level: "INFO", message: "app.db: ready" }],
  ["a level first, in colour", "\x1b[32m[INFO]\x1b[0m [2024-03-01 10:00:00] up", { level: "INFO", message: "up" }],
  [
    "Tomcat's",
    "01-Mar-2024 10:00:00.120 SEVERE [main] down",
    { timestamp: "2024-03-01T10:00:00.120", level: "SEVERE" },
  ],
  ["a compact time", "20240301-10:0:5:60|step|41", { timestamp: "2024-03-01T10:00:05.060", message: "step|41" }],
  ["seconds since 1970", "1709287200.120 41 TCP_MISS", { timestamp: "2024-03-01T10:00:00.120Z" }],
  ["a time with no day", "10:00:00.120 [main] DEBUG app - up", { time: "10:00:00.120", level: "DEBUG" }],
  ["a day that cannot be told", "17/06/09 20:10:40 INFO up", { time: "17/06/09 20:10:40", message: "up" }],
])("%s", async ([, line, document]) => {
  expect((await read("a", `${line}\n${line}\n`)).documents).toMatchObject([document, document]);
});

test("an access log has a date, an address and numbers", async () => {
  const found = await read("access.log.1", `${request}\njunk\n`);
  expect(found.types).toMatchObject({ timestamp: "date", ip: "ip", status: "f64", path: "text" });
  expect(found.documents[1]).toEqual({ message: "junk" });
});

test("a stack trace stays with its entry, and a banner is kept", async () => {
  const trace = "failed: IOException\n    at Upload.run(Upload.java:41)\n\nCaused by: a=1 b=2";
  const found = await read(
    "app.log",
    `Welcome\r\n2024-03-01 10:00:01 ERROR ${trace}\n\n2024-03-01 10:00:02 INFO retrying`,
  );

  expect(found.documents).toEqual([
    { message: "Welcome" },
    { timestamp: "2024-03-01T10:00:01", level: "ERROR", message: trace },
    { timestamp: "2024-03-01T10:00:02", level: "INFO", message: "retrying" },
  ]);
  expect(found.lines).toEqual([1, 2, 7]);
});

test("syslog's missing year is the last before the file was written", async () => {
  const path = file("syslog", "Dec 31 23:59:59 quay cron[1]: old\nJan  1 00:00:01 quay kernel: new\n");
  utimesSync(path, new Date(), new Date("2024-01-05"));
  const found = await readPath(path);

  expect(found.documents).toMatchObject([{ timestamp: "2023-12-31T23:59:59" }, { timestamp: "2024-01-01T00:00:01" }]);
  expect(found.notes).toContain("no year");
});

test("a log's day and month are not guessed", async () => {
  await expect(read("a.log", "01/02/2024 10:00:00 up")).rejects.toThrow("--date-order");
});

test.for([
  ["words.txt", ["anchor", "buoy", "cleat"]],
  ["poem", ["Call me Ishmael, said he,", "  and went to sea, alone;", "the end, at last."]],
  ["a.log", ["started|ok", "stopped|ok"]],
  ["years", ["1984", "2001"]],
  ["notes", ["[draft] first", "{second}"]],
])("plain text loses no line: %s", async ([name, texts]) => {
  const found = await read(name as string, (texts as string[]).join("\n\n"));
  expect(found.documents).toEqual((texts as string[]).map((text) => ({ text })));
});

test.for(["at,n\n2024-03-01 10:00:00,1", "at\tn\n2024-03-01 10:00:00\t1", "at, n\n2024-03-01 10:00:00, 1"])(
  "a table with no name is still a table: %j",
  async (content) => expect((await read("a", content)).documents).toEqual([{ at: "2024-03-01T10:00:00", n: 1 }]),
);

test("bytes that are no text are refused", async () => {
  await expect(read("a", Buffer.from([1, 2, 3, 0, 0, 0, 65, 10, 4]))).rejects.toThrow("is not text");
});
