import { availableParallelism } from "node:os";
import { join } from "node:path";
import { build } from "rolldown";
import { defineConfig, type Plugin } from "vitest/config";

/**
 * Vitest turns each use of an import into a getter call, which makes a guest run several times slower. So the
 * emulator's interface is given to its users as one module, bundled from the source when the tests start.
 */
async function bundledEmulator(): Promise<Plugin> {
  const file = join(import.meta.dirname, "node_modules", ".cache", "xv6ts", "emulator.mjs");
  await build({ input: join(import.meta.dirname, "emulator", "index.ts"), output: { file } });
  return {
    name: "bundled-emulator",
    enforce: "pre",
    resolveId: (specifier) => (specifier.endsWith("/emulator/index.js") ? file : null),
  };
}

export default defineConfig({
  // Coverage is counted only in modules that Vitest loads itself.
  plugins: process.argv.includes("--coverage") ? [] : [await bundledEmulator()],
  test: {
    maxWorkers: Math.min(availableParallelism(), 8),
    // The sources keep no state between uses, and loading them again for each file costs more than many files' tests.
    isolate: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
    coverage: {
      include: ["{formats,assembler,linker,compiler,builder,emulator,inspector,checker,grader,api,cli}/**/*.{ts,tsx}"],
      reporter: ["text-summary", "html"],
    },
    projects: [
      { extends: true, test: { name: "node", include: ["tests/**/*.test.{ts,tsx}"], exclude: ["tests/peers/**"] } },
      { extends: true, test: { name: "peers", include: ["tests/peers/**/*.test.ts"], testTimeout: 900_000 } },
    ],
  },
});
