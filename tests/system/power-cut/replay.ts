// Records a daemon's system calls with all their bytes, and plays them on the model of a disk.
import { resolve } from "node:path";
import { type SystemCall, straceCommand } from "../trace.js";
import { type Disk, File, Folder } from "./disk.js";

const WRITES = ["write", "writev", "pwrite64", "pwritev"];
const SYNCS = ["fsync", "fdatasync"];
const OTHERS = ["open", "openat", "lseek", "ftruncate", "mkdir", "mkdirat", "link", "linkat"];
const RENAMES = ["rename", "renameat", "renameat2"];
const UNLINKS = ["unlink", "unlinkat", "rmdir"];

/** With -xx, strings and paths are all in hex, so none can hold a quote or a bracket. */
export const recording = (file: string) =>
  straceCommand(file, [...WRITES, ...SYNCS, ...OTHERS, ...RENAMES, ...UNLINKS], ["-xx", "-s", `${64 << 20}`]);

export interface CutPoint {
  /** What the daemon is about to do, and the line of the trace. */
  name: string;
  /** How many replies have begun to leave. */
  replies: number;
}

interface OpenFile {
  inode: File | Folder;
  offset: number;
  appends: boolean;
}

const fromHex = (escaped: string) => Buffer.from(escaped.replaceAll("\\x", ""), "hex");

function parse({ name, text }: SystemCall) {
  const [, descriptor, file = ""] = /^(\d+)<([^>]*)>/.exec(text) ?? [];
  const end = text.lastIndexOf(" = ");
  const strings = [...text.matchAll(/(?:<([^>]*)>, )?"([^"]*)"/g)];
  const isWrite = WRITES.includes(name);
  const pathOf = ([, folder = "", path]: string[]) => resolve(`${fromHex(folder)}`, `${fromHex(path)}`);
  return {
    descriptor: Number(descriptor),
    /** The path of the descriptor, or else the paths that the call names. */
    paths: isWrite || strings.length === 0 ? [`${fromHex(file)}`] : strings.map(pathOf),
    bytes: Buffer.concat(isWrite ? strings.map(([, , bytes]) => fromHex(bytes)) : []),
    lastNumber: Number(/(\d+)\D*$/.exec(text.slice(Math.max(end - 80, 0), end))?.[1]),
    result: Number.parseInt(text.slice(end + 3), 10),
  };
}

/** Plays the calls that touch `root`. It pauses before each sync ends, before each rename and unlink, and at the end. */
export function* replay(calls: SystemCall[], root: string, disk: Disk): Generator<CutPoint> {
  const openFiles = new Map<number, OpenFile>();
  const syncsUnderWay = new Map<SystemCall, () => void>();
  const events = calls.flatMap((call) => {
    const parsed = parse(call);
    return [
      { call, parsed, line: call.began, hasEnded: false },
      { call, parsed, line: call.ended, hasEnded: true },
    ];
  });
  let replies = 0;

  for (const { call, parsed, line, hasEnded } of events.sort((a, b) => a.line - b.line)) {
    const { name, text } = call;
    const { descriptor, paths, bytes, lastNumber, result } = parsed;
    if (!hasEnded && paths[0].startsWith("socket:")) replies += `${bytes}`.split('"jsonrpc"').length - 1;
    if (!`${paths[0]}/`.startsWith(`${root}/`)) continue;
    const [path, target] = paths.map((each) => each.slice(root.length + 1));
    const file = openFiles.get(descriptor) as OpenFile;
    if (!hasEnded) {
      if (SYNCS.includes(name)) syncsUnderWay.set(call, disk.beginSync(file.inode));
      continue;
    }

    if ([...SYNCS, ...RENAMES, ...UNLINKS].includes(name))
      yield { name: `${name} of ${target ?? path}, on line ${line + 1}`, replies };

    if (SYNCS.includes(name)) syncsUnderWay.get(call)?.();
    else if (RENAMES.includes(name)) disk.rename(path, target);
    else if (UNLINKS.includes(name)) disk.unlink(path);
    else if (name.startsWith("mkdir")) disk.create(path, new Folder());
    else if (name.startsWith("link")) disk.create(target, disk.find(path) as File);
    else if (name.startsWith("open")) openFiles.set(result, open(disk, path, text));
    else if (name === "lseek") file.offset = result;
    else if (name === "ftruncate") (file.inode as File).truncate(lastNumber);
    else write(file, bytes.subarray(0, result), name.startsWith("pwrite") ? lastNumber : undefined);
  }
  yield { name: "exit", replies };
}

function open(disk: Disk, path: string, flags: string): OpenFile {
  if (!disk.find(path)) disk.create(path, new File());
  const inode = disk.find(path) as File | Folder;
  if (flags.includes("O_TRUNC")) (inode as File).truncate(0);
  return { inode, offset: 0, appends: flags.includes("O_APPEND") };
}

function write(file: OpenFile, bytes: Buffer, position: number | undefined) {
  const inode = file.inode as File;
  inode.write(file.appends ? inode.content.length : (position ?? file.offset), bytes);
  if (position === undefined) file.offset += bytes.length;
}
