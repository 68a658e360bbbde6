// Loads the Rust addon. Plans and slots cross as JSON text, and documents as bytes.
// A native call that needs more than its `memoryBytes` fails with "memory: N", where N is the least that it needs.
import { createRequire } from "node:module";
import { stringifyJson } from "../../schemas/json.js";
import type * as Declarations from "./addon-declarations.js";
import { messageOf } from "./messages.js";
import { PACKAGE_ROOT } from "./version.js";

export type {
  Analyzer as NativeAnalyzer,
  DateFormat as NativeDateFormat,
  DocumentChecker as NativeChecker,
  Found,
  Index as NativeIndex,
  IndexBuffer as NativeBuffer,
  Numbered,
  Sequences as NativeSequences,
  View as NativeView,
} from "./addon-declarations.js";

type Addon = typeof Declarations;

const load = createRequire(PACKAGE_ROOT);

/** A build of the package's own comes first. Finding the other takes a digest of the addon's source. */
function requireAddon(): Addon {
  try {
    return load("./native/sockdex.node");
  } catch (error) {
    const prebuilt: string | undefined = load("./scripts/platform-package.cjs").installedAddon();
    if (prebuilt === undefined) throw error;
    return load(prebuilt);
  }
}

function loadAddon(): Addon {
  try {
    return requireAddon();
  } catch (error) {
    // An install that skips scripts, or a copied node_modules, leaves the addon of the machine that packed it.
    throw new Error(
      `The search engine is not built for this machine (${messageOf(error).split("\n")[0]}). To build it, run: node "${PACKAGE_ROOT}scripts/setup.mjs" addon`,
    );
  }
}

export const addon: Addon = loadAddon();

/** A lone surrogate is legal in JSON but not in a Rust string, so it is replaced by U+FFFD. */
export function toNativeJson(value: unknown): string {
  const json = stringifyJson(value);
  return json.includes("\\ud")
    ? json.replace(/\\(?:\\|ud[89a-f]..)/g, (found) => (found.length > 2 ? "\uFFFD" : found))
    : json;
}
