// The patterns of use: what real apps do, each beside the plain call that it should not be much slower than.
import { bulkLoad } from "./bulk-load.js";
import { deepPages } from "./deep-pages.js";
import { emptySearch } from "./empty-search.js";
import { importFile } from "./import-file.js";
import { manyIndexes } from "./many-indexes.js";
import type { Pattern } from "./pattern.js";
import { refreshedWrites } from "./refreshed-writes.js";
import { spreadWrites } from "./spread-writes.js";
import { updateUnderSearches } from "./update-under-searches.js";

export const PATTERNS = {
  refresh: refreshedWrites,
  spread: spreadWrites,
  update: updateUnderSearches,
  empty: emptySearch,
  import: importFile,
  bulk: bulkLoad,
  union: manyIndexes,
  deep: deepPages,
} satisfies Record<string, Pattern>;

export type PatternName = keyof typeof PATTERNS;
export const PATTERN_NAMES = Object.keys(PATTERNS) as PatternName[];
