import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { PING, RPC, send } from "../http/support.js";
import { PATIENTLY, tempFolder } from "../service/helpers.js";
import { startConsole } from "./console-process.js";
import { run, test } from "./sockdex.js";

const bearer = (key: string) => ({ authorization: `Bearer ${key}` });

async function consoleOn(...given: Parameters<typeof startConsole>) {
  const running = await startConsole(...given);
  onTestFinished(running.stop);
  const trade = (link: string, headers = {}) =>
    send(`${running.origin}/_sockdex/session`, "", { headers: { ...bearer(link.split("#key=")[1]), ...headers } });
  const post = (body: string, headers: object) => send(running.origin + RPC, body, { headers });
  return { ...running, trade, post };
}

test("a link's key opens one session, and Enter prints another link", async ({ daemon }) => {
  const { link, trade, post, newLink } = await consoleOn(daemon.socket);
  expect(link).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/_sockdex\/console#key=[\w-]{32}$/);
  expect((await post(PING, {})).status).toBe(401);
  expect((await post(PING, bearer(link.split("#key=")[1]))).status).toBe(401);

  const { key } = (await trade(link)).json();
  expect((await post(PING, bearer(key))).json()).toHaveProperty("result");

  const again = await trade(link);
  expect([again.status, again.json().error.message]).toEqual([401, expect.stringMatching(/used already.*Enter/)]);
  expect((await trade(await newLink())).status).toBe(200);
});

test("another Host or Origin is refused, and does not use up the link", async ({ daemon }) => {
  const { link, trade, post } = await consoleOn(daemon.socket);
  const foreign = [{ host: "example.com" }, { origin: "http://127.0.0.1:1" }, { "sec-fetch-site": "same-site" }];
  for (const headers of foreign) expect((await trade(link, headers)).status).toBe(403);
  const { key } = (await trade(link)).json();
  for (const headers of foreign) expect((await post(PING, { ...bearer(key), ...headers })).status).toBe(403);
});

test("a body goes to the daemon as one message, also after a restart", async ({ daemon }) => {
  const { link, trade, post } = await consoleOn(daemon.socket);
  const headers = bearer((await trade(link)).json().key);
  const batch = '[\n{"jsonrpc": "2.0", "id": 18446744073709551615,\n"method": "db.list"}\n]';
  expect((await post(batch, headers)).bytes.toString()).toMatch(/^\[\{.*"id":18446744073709551615,/);
  expect((await post('{"jsonrpc": "2.0", "method": "server.ping"}', headers)).status).toBe(204);
  expect((await post("{", headers)).json().error.data.reason).toBe("PARSE_ERROR");

  await daemon.terminate();
  const down = await post(PING, headers);
  expect([down.status, down.json().error.message]).toEqual([503, expect.stringContaining("No daemon is listening")]);
  await daemon.restart();
  expect((await post(PING, headers)).json()).toHaveProperty("result");
});

test("the browser gets the link, and a failure to start one is only a note", async ({ daemon }) => {
  const program = join(await tempFolder(), "a $browser");
  writeFileSync(program, '#!/bin/sh\nprintf %s "$1" > "$0.link"\n', { mode: 0o755 });
  const opened = await consoleOn(daemon.socket, [], { BROWSER: program });
  await expect.poll(() => readFileSync(`${program}.link`, "utf8"), PATIENTLY).toBe(opened.link);

  const failed = await consoleOn(daemon.socket, [], { BROWSER: `${program}.missing` });
  await expect.poll(failed.stderr, PATIENTLY).toContain("No browser opened");
  expect((await failed.trade(failed.link)).status).toBe(200);
});

test("a port in use, a port out of range and a missing daemon are each named", async ({ daemon, sockdex }) => {
  const { port } = new URL((await consoleOn(daemon.socket)).origin);
  expect(await sockdex(`console --no-open --port ${port}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("it is in use"),
  });
  expect(await sockdex("console --port 65536")).toMatchObject({ code: 2, stderr: expect.stringContaining("65535") });
  expect(await run(["console", "--socket", `${daemon.socket}.missing`])).toMatchObject({ code: 3, stdout: "" });
});
