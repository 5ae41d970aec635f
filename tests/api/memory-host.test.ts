// Everything below cli/ works on a host that has no disk, no threads and nothing else of Node's.

import { posix as nodePosix } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkSetup, MEMORY_PACKAGE_ROOT, memoryHost, runTests, searchSchedules } from "../../api/index.js";
import { boot } from "../../api/library/guest.js";
import { nodeHost } from "../../api/node/index.js";
import { build, bundledSources, posix } from "../../builder/index.js";

const RACY = `#include "user.h"
int counter;
void add(void *unused) { counter++; exit(); }
int main(void) {
  thread_create(add, 0);
  thread_create(add, 0);
  thread_join();
  thread_join();
  printf(1, "TEST PASSED\\n");
  exit();
}
`;

test("a program is built, booted, tested and checked in memory", async () => {
  const bundled = bundledSources(nodeHost);
  const system = ["kernel-src", "userland"].flatMap((folder) => bundled.list(folder));
  const files = system.map((path) => [`${MEMORY_PACKAGE_ROOT}/${path}`, bundled.require(path)]);
  const host = memoryHost([...files, ["/racy.c", RACY]], nodeHost.digest);

  const built = await build(host, { files: ["racy.c"] });
  expect(host.files.list("build").map(({ name }) => name)).toContain("fs.img");
  expect((await build(host, { files: ["racy.c"] })).compiled).toEqual([]);
  expect((await boot(host, built)).run("racy").output).toBe("TEST PASSED\n");
  expect(await runTests(host, { files: ["racy.c"] })).toMatchObject([{ name: "racy", status: "pass" }]);

  const setup = checkSetup("racy.c", built, { cpus: 2, engine: "jit", timeout: 10 });
  const { results } = await searchSchedules(host, setup, { seed: 0, seeds: 5 });
  expect(results.map(({ finding }) => finding.kind)).toEqual(["data-race"]);
});

test("paths are handled as Node's path.posix handles them", () => {
  const path = fc.array(fc.constantFrom("/", "/", ".", "..", "a", "b.c"), { maxLength: 6 }).map((all) => all.join(""));
  const unusual = (text: string) => text.startsWith("//");
  fc.assert(
    fc.property(path, path, (a, b) => {
      fc.pre(!unusual(a));
      for (const name of ["normalize", "basename", "dirname", "extname"])
        expect(posix[name](a), name).toBe(nodePosix[name](a));
      expect(posix.join(a, b)).toBe(nodePosix.join(a, b));
      expect(posix.resolve(a, b)).toBe(nodePosix.resolve("/", a, b));
      expect(posix.relative(a, b)).toBe(nodePosix.relative(`/${a}`, `/${b}`));
    }),
    { numRuns: 3000 },
  );
});
