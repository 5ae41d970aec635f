// The output folder on a file system that ignores case, as macOS's and Windows's do.

import fs, { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { nodeHost } from "../../api/node/index.js";
import { OutputFolder } from "../../builder/folders/output-folder.js";
import { workspace } from "../support/workspace.js";

beforeAll(() => {
  const fold = (arg) => (typeof arg === "string" ? arg.replace(/programs[\\/].*/, (tail) => tail.toLowerCase()) : arg);
  for (const name of ["exists", "lstat", "stat", "readFile", "writeFile", "realpath", "rm", "rename", "chmod"]) {
    const real = fs[`${name}Sync`];
    vi.spyOn(fs, `${name}Sync` as never).mockImplementation(((...args) => real(...args.map(fold))) as never);
  }
  syncBuiltinESMExports();
});

afterAll(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

const { path } = workspace();
const publish = (out: string, programs: Record<string, string>) =>
  new OutputFolder(nodeHost, path(out)).publish(
    new Map(Object.entries(programs).map(([name, text]) => [`programs/${name}`, Buffer.from(text)])),
  );

test.each(["old", "new"])("Prog may become prog, with the %s content", async (text) => {
  await publish(text, { Prog: "old" });
  for (const _ of [1, 2]) {
    expect(await publish(text, { prog: text })).toEqual([]);
    expect(readFileSync(path(`${text}/programs/prog`), "utf8")).toBe(text);
  }
});

test("two programs whose names differ only in case leave no copies behind", async () => {
  for (const _ of [1, 2, 3]) expect(await publish("both", { Prog: "one", prog: "two" })).toEqual([]);
  expect(readdirSync(path("both/programs"))).toHaveLength(1);
});

test("a change that the user made under the old name is kept", async () => {
  await publish("changed", { Prog: "old" });
  writeFileSync(path("changed/programs/Prog"), "mine");
  expect(await publish("changed", { prog: "new" })).toEqual([expect.stringContaining("prog.changed-1")]);
  expect(readFileSync(path("changed/programs/prog.changed-1"), "utf8")).toBe("mine");
});
