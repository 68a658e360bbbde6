import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { dirname } from "node:path";
import { expect, onTestFinished } from "vitest";
import { PATIENTLY } from "../service/helpers.js";

const WRITES = ["write", "writev", "pwrite64", "pwritev", "ftruncate", "sendfile", "copy_file_range"];
const NAMINGS = ["openat", "mkdir", "mkdirat", "rename", "renameat", "renameat2", "unlink", "unlinkat"];

/** With -D the daemon stays the test's own child, so signals and its exit code are its own. */
export function straceCommand(file: string, calls: string[], options: string[]) {
  return ["strace", "-D", "-f", "-y", ...options, "-e", `trace=${calls.map((name) => `?${name}`)}`, "-o", file];
}

export const tracing = (file: string) =>
  straceCommand(file, [...WRITES, ...NAMINGS, "fsync", "fdatasync"], ["-s", "200"]);

/** Changes what a running daemon's system calls do, as strace's `inject` describes, until the result is called. */
export async function inject(pid: number, calls: string, effect: string, paths: string[] = []) {
  const options = ["-f", "-p", `${pid}`, "-e", `trace=${calls}`, "-e", `inject=${calls}:${effect}`, "-o", "/dev/null"];
  const strace = spawn("strace", [...options, ...paths.flatMap((path) => ["-P", path])]);
  const exit = once(strace, "exit");
  const end = async () => {
    strace.kill();
    await exit;
  };
  onTestFinished(end);
  expect(String(await once(strace.stderr, "data"))).toContain("attached");
  return end;
}

export interface SystemCall {
  name: string;
  text: string;
  /** The numbers of the lines on which it began and returned. */
  began: number;
  ended: number;
}

/** The calls that succeeded, once the process has ended. */
export async function readCalls(file: string, pid: number) {
  const read = () => readFile(file, "utf8");
  await expect.poll(async () => new RegExp(`^${pid} +\\+\\+\\+`, "m").test(await read()), PATIENTLY).toBe(true);
  const calls: SystemCall[] = [];
  const latest = new Map<string, SystemCall>();
  for (const [at, line] of (await read()).split("\n").entries()) {
    const [, thread = "", name, text = ""] = /^(\d+) +(?:(\w+)\(|<\.\.\. \w+ resumed>)(.*)/.exec(line) ?? [];
    const call = name ? { name, text: "", began: at, ended: at } : latest.get(thread);
    if (!call) continue;
    if (name) calls.push(call);
    latest.set(thread, Object.assign(call, { text: call.text + text, ended: at }));
  }
  return calls.filter(({ text }) => /\) += \d+(<.*>)?$/.test(text));
}

export interface Moment {
  kind: "reply" | "write" | "rename" | "unlink" | "sync";
  /** A reply's first bytes, or a path. */
  subject: string;
  /** What a power cut could have undone just before: the contents of a file, or a name in a folder. */
  atRisk: string[];
}

/** Plays a trace on a model of a disk that keeps only what was synced. */
export async function readMoments(file: string, pid: number, root: string) {
  const calls = await readCalls(file, pid);
  const steps = calls.map((call) => ({ call, at: call.text.includes("<socket:") ? call.began : call.ended }));
  /** By path, the line at which each last changed. A sync covers only what came before it began. */
  const contents = new Map<string, number>();
  const names = new Map<string, number>();
  const moments: Moment[] = [];
  const note = (kind: Moment["kind"], subject: string) => {
    const atRisk = [
      ...[...contents.keys()].map((path) => `data ${path}`),
      ...[...names.keys()].map((path) => `name ${path}`),
    ];
    moments.push({ kind, subject, atRisk });
  };

  for (const { call, at } of steps.sort((a, b) => a.at - b.at)) {
    const { name, text, began } = call;
    const descriptors = [...text.matchAll(/\d+<(.*?)>/g)].map((match) => match[1] as string);
    const [path = "", target = ""] = [...text.matchAll(/"(\/.*?)"/g)].map((match) => match[1]);
    const file = (name === "copy_file_range" ? descriptors[1] : descriptors[0]) ?? "";
    if (WRITES.includes(name) && file.startsWith("socket:") && text.includes("jsonrpc")) note("reply", text);
    else if (WRITES.includes(name) && file.startsWith(root)) {
      note("write", file);
      contents.set(file, at);
    } else if (name.endsWith("sync")) {
      note("sync", file);
      if ((contents.get(file) ?? 0) < began) contents.delete(file);
      for (const [entry, changed] of names) if (dirname(entry) === file && changed < began) names.delete(entry);
    } else if (!NAMINGS.includes(name) || !path.startsWith(root)) continue;
    else if (name.startsWith("mkdir") || text.includes("O_CREAT")) names.set(path, at);
    else if (name.startsWith("unlink")) {
      note("unlink", path);
      contents.delete(path);
      names.delete(path);
    } else if (name.startsWith("rename")) {
      note("rename", `${path} ${target}`);
      names.delete(path);
      for (const changes of [contents, names]) {
        for (const [entry, changed] of [...changes].filter(([entry]) => `${entry}/`.startsWith(`${path}/`))) {
          changes.delete(entry);
          changes.set(target + entry.slice(path.length), changed);
        }
      }
      names.set(target, at);
    }
  }
  return moments;
}
