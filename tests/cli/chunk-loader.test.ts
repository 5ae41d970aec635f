import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { execute, ROOT, workspace } from "../support/workspace.js";

const { path, write, folder } = workspace();

test("V8 accepts the bytecode of every chunk", async () => {
  const script = `const { readdirSync, readFileSync } = require("node:fs");
    const refused = (name) => new vm.Script(readFileSync(name.slice(0, -6), "utf8"), { cachedData: readFileSync(name) }).cachedDataRejected;
    [...new Set(readdirSync(".").filter((name) => name.endsWith(".cache")).map(refused))]`;
  expect((await execute(process.execPath, ["-p", script], join(ROOT, "dist"))).stdout).toBe("[ false ]\n");
});

test("the command runs with the bytecode of another release of V8, and with none", async () => {
  cpSync(join(ROOT, "dist"), path("dist"), { recursive: true, filter: (name) => !name.endsWith(".mjs") });
  write("package.json", '{ "type": "module" }');
  write("one.s", "ret\n");
  const caches = readdirSync(path("dist")).flatMap((name) => (name.endsWith(".cache") ? [`dist/${name}`] : []));
  const assemble = () => execute(process.execPath, [path("dist/xv6ts.js"), "as", "one.s", "-o", "one.o"], folder);
  // The header's second word is a hash of V8's version.
  for (const name of caches) write(name, readFileSync(path(name)).fill(0, 4, 8));
  expect(await assemble()).toEqual({ status: 0, stdout: "", stderr: "" });
  for (const name of caches) rmSync(path(name));
  expect(await assemble()).toEqual({ status: 0, stdout: "", stderr: "" });
});
