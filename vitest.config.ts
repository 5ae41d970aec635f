import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: "node", include: ["tests/**/*.test.{ts,tsx}"], exclude: ["tests/peers/**"] } },
      { extends: true, test: { name: "peers", include: ["tests/peers/**/*.test.ts"], testTimeout: 900_000 } },
    ],
  },
});
