// Measures what the toolchain spends on input that grows, and on input that it refuses: npm run test:limits [WORD...]
// Each case is a process of its own. Words choose the cases whose names contain them.

import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { nodeHost, PACKAGE_ROOT } from "../../api/node/index.js";
import { Sources } from "../../builder/index.js";
import { readElf } from "../../formats/elf/index.js";
import { QUICKLY_REFUSED, SHAPES, SLOWLY_REFUSED } from "../support/oversized.js";

const MOST_SECONDS = 10;
const MOST_MEGABYTES = 1024;
/** Ten times the input may cost this many times as much: linear, with room for noise. */
const MOST_GROWTH = 15;

const folder = mkdtempSync(join(tmpdir(), "xv6ts-"));
process.once("exit", () => rmSync(folder, { recursive: true }));
const words = process.argv.slice(2);
const chosen = (name: string): boolean => words.length === 0 || words.some((word) => name.includes(word));

function write(name: string, text: string): void {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
}

function measure(...args: string[]) {
  const report = 'process.on("exit", () => require("fs").writeSync(3, JSON.stringify(process.resourceUsage())));';
  write("usage.cjs", report);
  const command = ["--require", "./usage.cjs", join(PACKAGE_ROOT, "dist", "xv6ts.js"), ...args];
  const { status, output } = spawnSync(process.execPath, command, {
    cwd: folder,
    stdio: ["ignore", "ignore", "pipe", "pipe"],
    timeout: 120_000,
    encoding: "utf8",
  });
  const usage = JSON.parse(output[3] || "{}");
  const seconds = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
  return { status, errors: output[2] ?? "", seconds, megabytes: usage.maxRSS / 1024 };
}

type Cost = ReturnType<typeof measure>;

function costOf(name: string, text: string): Cost {
  write(name, text);
  return name.endsWith(".ld") ? measure("ld", "-T", name, "nop.o") : measure("cc", "-O2", "-g", "-c", name);
}

/** The kernel's C files, `copies` times over with their global names changed, compiled and linked into one object. */
function kernelTimes(copies: number): Cost {
  const tree = new Sources(nodeHost, PACKAGE_ROOT);
  const paths = tree.list("kernel-src").filter((path) => /\.[ch]$/.test(path));
  const build = (count: number, rename: (name: string, copy: number) => string): Cost => {
    const files: string[] = [];
    for (let copy = 0; copy < count; copy++) {
      for (const path of paths) {
        const text = (tree.text(path)?.text ?? "").replace(/#include "(.*)"|\w+/g, (word, header?: string) => {
          if (header === undefined) return rename(word, copy);
          return paths.includes(`kernel-src/${header}`) ? `#include "${copy}/kernel-src/${header}"` : word;
        });
        write(`${copy}/${path}`, text);
        if (path.endsWith(".c")) files.push(`${copy}/${path}`);
      }
    }
    return measure("cc", "-O2", "-g", "-I.", "-r", "-o", "kernel.o", ...files);
  };
  const once = build(1, (name) => name);
  if (copies === 1) return once;
  const { symbols } = readElf(readFileSync(join(folder, "kernel.o")), "kernel.o");
  // A variable's name may also be that of a member in a user header. Common symbols merge, and need no new name.
  const defined = symbols.filter(({ binding, section }) => binding !== "local" && typeof section !== "string");
  const names = new Set(defined.map(({ name }) => name));
  return build(copies, (name, copy) => (names.has(name) ? `${name}_${copy}` : name));
}

const spell = ({ seconds, megabytes }: Cost): string =>
  `${seconds.toFixed(2).padStart(6)} s ${megabytes.toFixed(0).padStart(5)} MB`;

function row(name: string, costs: Cost[], good: boolean): void {
  console.log(`${name.padEnd(30)}${costs.map(spell).join("   ")}  ${good ? "ok" : "FAILED"}`);
  if (good) return;
  console.log(costs.map(({ errors }) => errors.slice(0, 300)).join(""));
  process.exitCode = 1;
}

function growth(name: string, costAt: (times: number) => Cost): void {
  if (!chosen(name)) return;
  const [one, ten] = [costAt(1), costAt(10)];
  const linear = ten.seconds < MOST_GROWTH * one.seconds && ten.megabytes < MOST_GROWTH * one.megabytes;
  row(name, [one, ten], linear && one.status === 0 && ten.status === 0);
}

costOf("nop.s", ".globl _start\n_start: nop\n");
console.log("CPU time and peak memory at the kernel's size, and at ten times that");
growth("kernel", kernelTimes);
for (const [shape, name, text] of SHAPES) growth(shape, (times) => costOf(name, text(2000 * times)));

console.log("\nCPU time and peak memory until a refusal");
for (const [limit, name, text, message] of [...QUICKLY_REFUSED, ...SLOWLY_REFUSED].filter(([one]) => chosen(one))) {
  const cost = costOf(name, text());
  const bounded = cost.seconds < MOST_SECONDS && cost.megabytes < MOST_MEGABYTES;
  row(limit, [cost], bounded && cost.status === 2 && cost.errors.includes(message));
}
