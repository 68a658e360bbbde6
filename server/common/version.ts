import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The package's folder, with a trailing slash. Bundled or not, this file runs from somewhere under dist/. */
export const PACKAGE_ROOT: string = fileURLToPath(import.meta.url.slice(0, import.meta.url.lastIndexOf("/dist/") + 1));

export function readPackageFile(name: string): string {
  return readFileSync(PACKAGE_ROOT + name, "utf8");
}

export const VERSION: string = JSON.parse(readPackageFile("package.json")).version;
