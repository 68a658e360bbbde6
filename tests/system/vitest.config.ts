import { defineConfig } from "vitest/config";

/** These measure stalls and processor time, so each runs with nothing beside it. */
const MEASURING = ["tests/system/{fsync,memory,process}.test.ts"];

// These need Linux, strace, script, and the right to mount a tmpfs.
export default defineConfig({
  test: {
    testTimeout: 300_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: { name: "faults", include: ["tests/system/*.test.ts"], exclude: MEASURING, maxWorkers: 2 },
      },
      {
        extends: true,
        test: { name: "measuring", include: MEASURING, maxWorkers: 1, sequence: { groupOrder: 1 } },
      },
    ],
  },
});
