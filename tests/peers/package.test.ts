// The package as people get it: installed by npm outside the checkout, from a tarball and from a git URL.
// This needs git, and the npm registry for the tools that `prepare` bundles with.

import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { program, ROOT, workspace } from "../support/workspace.js";

const { path, write } = workspace();
const checkout = path("checkout");
const tool = (cwd: string, command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });

/** The first example of the manual is run here, so that it cannot go stale. */
const CODE_BLOCK = /```\w+\n([\s\S]*?)```/g;
const examples = [...readFileSync(join(ROOT, "docs", "library.md"), "utf8").matchAll(CODE_BLOCK)].map(
  ([, text]) => text,
);

beforeAll(() => {
  const files = tool(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of files.filter((name) => name !== "" && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, file), join(checkout, file));
  }
  tool(checkout, "git", "init", "-q");
  tool(checkout, "git", "add", ".");
  tool(checkout, "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-qm", "Copy");
}, 600_000);

/** Packed from a checkout in which nothing has been installed or bundled yet. */
function tarball(): string {
  return join(checkout, tool(checkout, "npm", "pack", "--silent").trim().replace(/^.*\n/s, ""));
}

describe.each([
  ["a tarball", tarball],
  ["a git URL", () => `git+${pathToFileURL(checkout)}`],
])("installed from %s", (how, source) => {
  const project = path(`cours d'été, ${how}`);
  const installed = join(project, "node_modules", "xv6ts");
  const everything = () =>
    ["", ...readdirSync(installed, { recursive: true })].map((name) => join(installed, `${name}`));
  const stamps = () => everything().map((name) => `${name} ${lstatSync(name).mtimeMs}`);
  const setWritable = (writable: boolean) => {
    for (const name of everything()) chmodSync(name, (lstatSync(name).mode & 0o555) | (writable ? 0o200 : 0));
  };
  /** With an empty PATH there is no shell or other tool to fall back on. */
  const node = (...args: string[]) => {
    const { status, stdout, stderr } = spawnSync(process.execPath, args, {
      cwd: project,
      env: { PATH: "" },
      encoding: "utf8",
    });
    return { status, stdout, stderr };
  };
  const xv6ts = (...args: string[]) => node(join(project, "node_modules", ".bin", "xv6ts"), ...args);
  const save = (name: string, text: string) => write(join(`cours d'été, ${how}`, name), text);
  let before: string[];

  beforeAll(() => {
    mkdirSync(project);
    save("package.json", '{ "type": "module", "private": true }');
    save("élève 1/sum.c", program('printf(1, "%d\\n", atoi(argv[1]) + atoi(argv[2]));'));
    save("élève 1/good.c", program('printf(1, "TEST PASSED\\n");'));
    tool(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source());
    setWritable(false);
    before = stamps();
  }, 600_000);
  afterAll(() => existsSync(installed) && setWritable(true));

  test("it needs no other package", () => {
    expect(readdirSync(join(project, "node_modules")).filter((name) => !name.startsWith("."))).toEqual(["xv6ts"]);
  });

  test("it builds, runs and tests", () => {
    expect(xv6ts("build")).toMatchObject({ status: 0, stderr: "" });
    expect(xv6ts("run", "élève 1/sum.c", "-c", "sum 40 2")).toEqual({ status: 0, stdout: "42\n", stderr: "" });
    expect(xv6ts("test", "élève 1/good.c", "--suite", "assignment", "--json", "report.json").status).toBe(0);
    const { results } = JSON.parse(readFileSync(join(project, "report.json"), "utf8"));
    expect(results.length).toBeGreaterThan(5);
    expect(results).toContainEqual(expect.objectContaining({ name: "good", status: "pass" }));
  });

  test("the manual's grader runs", () => {
    save("grade.mjs", examples[0]);
    expect(node("grade.mjs", "élève 1")).toEqual({ status: 0, stdout: "élève 1: 8 of 8\n", stderr: "" });
  });

  test("a strict project with no other typings compiles against it, and a wrong call does not", () => {
    save(
      "typed.ts",
      `import { type Guest, InputError, boot, build, compile, link, runTests } from "xv6ts";
      const guest: Guest = await boot(await build(), { files: { a: await link([await compile("a.c")]) } });
      export const texts: string[] = [guest.run("a").output, (await runTests({ suite: "kernel" }))[0].status];
      export const place = (error: unknown) => error instanceof InputError && error.diagnostics[0].at;
      // @ts-expect-error
      guest.run(1);`,
    );
    const compilerOptions = { strict: true, module: "nodenext", lib: ["es2022"], types: [], noEmit: true };
    save("tsconfig.json", JSON.stringify({ compilerOptions, files: ["typed.ts"] }));
    expect(node(join(ROOT, "node_modules", "typescript", "bin", "tsc"))).toEqual({ status: 0, stdout: "", stderr: "" });
  });

  // Permissions do not stop root, as whom CI may run.
  test("nothing was written into it", () => {
    expect(stamps()).toEqual(before);
  });
});
