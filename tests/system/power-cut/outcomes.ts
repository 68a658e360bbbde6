// The ways in which a power cut may treat what was not synced.
import type { Random } from "../../crash/random.js";
import type { Outcome } from "./disk.js";

const SECTOR_BYTES = 512;

/** Keeps a share of the bytes that were appended since the last sync. */
function cutShort(synced: Buffer, written: Buffer, share: number) {
  return written.subarray(0, synced.length + Math.floor(Math.max(written.length - synced.length, 0) * share));
}

/** The new length reached the disk, and only some of the new sectors. The others read as zeros. */
function withHoles(synced: Buffer, written: Buffer, random: Random) {
  const content = Buffer.from(written);
  for (let start = synced.length, end = start; start < content.length; start = end) {
    end = Math.min(start - (start % SECTOR_BYTES) + SECTOR_BYTES, content.length);
    if (random.below(2) === 0) content.fill(0, start, end);
  }
  return content;
}

export const NOTHING_LOST: Outcome = { keeps: () => true, content: (_, written) => written };

export function outcomes(random: Random): Record<string, Outcome> {
  return {
    "all that is unsynced lost": { keeps: () => false, content: (synced) => synced },
    "only renames and unlinks kept": { keeps: ({ kind }) => kind !== "create", content: (synced) => synced },
    "only unlinks kept": { keeps: ({ kind }) => kind === "unlink", content: (synced) => synced },
    "names kept, and contents cut short": {
      keeps: () => true,
      content: (synced, written) => cutShort(synced, written, 0.5),
    },
    "a random part lost": {
      keeps: () => random.below(2) === 0,
      content(synced, written) {
        const choice = random.below(4);
        if (choice === 0) return synced;
        if (choice === 1) return written;
        return choice === 2 ? cutShort(synced, written, random.below(100) / 100) : withHoles(synced, written, random);
      },
    },
  };
}
