import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    maxWorkers: Math.min(availableParallelism(), 8),
    // The sources keep no state between uses, and loading them again for each file costs more than many files' tests.
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: "node", include: ["tests/**/*.test.{ts,tsx}"], exclude: ["tests/peers/**"] } },
      { extends: true, test: { name: "peers", include: ["tests/peers/**/*.test.ts"], testTimeout: 900_000 } },
    ],
  },
});
