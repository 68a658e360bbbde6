import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { CACHE } from "./paths.js";

const NPM_FOLDER = join(CACHE, "npm");

export function runTool(command: string, ...args: string[]): void {
  const { status, error } = spawnSync(command, args, { stdio: ["ignore", 2, 2] });
  if (status !== 0) throw new Error(error ? `${command} was not found` : `"${command} ${args[0]}" failed`);
}

export const installedFile = (name: string, path: string): string => join(NPM_FOLDER, "node_modules", name, path);

export function installPackage(name: string, range: string): void {
  if (existsSync(installedFile(name, ""))) return;
  runTool("npm", "install", `${name}@${range}`, "--prefix", NPM_FOLDER, "--no-audit", "--no-fund");
}

export const requireInstalled = createRequire(join(NPM_FOLDER, "package.json"));
