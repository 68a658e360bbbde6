import { defineConfig } from "vitest/config";

// These tests install from the registry, and one may compile the addon.
export default defineConfig({
  test: { include: ["tests/packages/*.test.ts"], testTimeout: 1_800_000, hookTimeout: 600_000, maxWorkers: 2 },
});
