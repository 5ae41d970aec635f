// `npm run bench`: runs the chosen benchmarks and prints their tables. docs/performance.md gives the method.

import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, loadavg, tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { PACKAGE_ROOT, readInput } from "../../api/node/index.js";
import type { Benchmark, Images, Sample } from "./benchmark.js";
import { checkBenchmark } from "./check.js";
import { codeBenchmark } from "./code-quality.js";
import { buildBenchmark, startBenchmark } from "./edit-loop.js";
import { givenWorkloadsBenchmark, threadsBenchmark, usertestsBenchmark, workloadsBenchmark } from "./emulation.js";
import { gradingBenchmark, idleBenchmark, memoryBenchmark } from "./footprint.js";
import { timed } from "./host.js";
import { suiteBenchmark } from "./suite.js";
import { tabulate } from "./table.js";
import { tuiBenchmark } from "./tui.js";

interface Flags {
  readonly rounds: number;
  readonly tree?: string;
  readonly image?: string;
  readonly disk?: string;
  readonly cli?: string;
  readonly seed: string;
}

function benchmarks(given: Images | undefined, tree?: string): Benchmark[] {
  if (tree !== undefined) {
    const rest = [buildBenchmark, startBenchmark, idleBenchmark(), memoryBenchmark(), gradingBenchmark, tuiBenchmark()];
    return [workloadsBenchmark, usertestsBenchmark(given), ...rest];
  }
  return [
    workloadsBenchmark,
    ...(given ? [givenWorkloadsBenchmark(given), usertestsBenchmark(given)] : []),
    threadsBenchmark,
    suiteBenchmark,
    checkBenchmark,
    codeBenchmark,
    buildBenchmark,
    startBenchmark,
    idleBenchmark(given),
    memoryBenchmark(given),
    gradingBenchmark,
    tuiBenchmark(given),
  ];
}

const NAMES = benchmarks({ bootDisk: "", fileSystem: "" }).map(({ name }) => name);

/** npm runs a script in the package's folder, and says where it was called from. */
function fromCaller(path: string): string {
  return resolve(process.env.INIT_CWD ?? "", path);
}

function givenImages({ image, disk }: Flags): Images | undefined {
  if (image === undefined && disk === undefined) return undefined;
  if (image === undefined || disk === undefined) throw new Error("--image and --disk go together");
  for (const path of [image, disk]) readInput(path);
  return { bootDisk: image, fileSystem: disk };
}

function choose(names: readonly string[], flags: Flags): readonly Benchmark[] {
  const all = benchmarks(givenImages(flags), flags.tree);
  const lacking = flags.tree === undefined ? "needs --image and --disk" : "does not go with --tree";
  const chosen = names.map((name) => {
    const found = all.find((benchmark) => benchmark.name === name);
    if (found !== undefined) return found;
    throw new Error(NAMES.includes(name) ? `'${name}' ${lacking}` : `'${name}' is none of ${NAMES.join(" ")}`);
  });
  return chosen.length > 0 ? chosen : all;
}

function describeHost({ rounds, tree }: Flags): string {
  const version = (tool: string): string => {
    try {
      return /\d+\.\d+\.\d+/.exec(timed(tool, ["--version"]).stdout)?.[0] ?? "of unknown version";
    } catch {
      return "not installed";
    }
  };
  const v86 = JSON.parse(Buffer.from(readInput(join(PACKAGE_ROOT, "node_modules/v86/package.json"))).toString());
  const host = `${cpus()[0].model.trim()}, ${availableParallelism()} cores, load ${loadavg()[0].toFixed(1)} at the start`;
  const tools = `Node ${process.versions.node}, QEMU ${version("qemu-system-i386")}, v86 ${v86.version}, gcc ${version("gcc")}`;
  const system = tree === undefined ? "" : `Our images are the tree ${basename(tree)}, as xv6ts builds it.\n`;
  return `Medians of ${rounds} round${rounds === 1 ? "" : "s"}. ${host}.\n${tools}.\n${system}`;
}

async function collect(benchmark: Benchmark, { rounds, tree, seed, ...flags }: Flags): Promise<Sample[]> {
  const cli = flags.cli ?? join(PACKAGE_ROOT, "dist", "xv6ts.js");
  const samples: Sample[] = [];
  for (let round = 1; round <= rounds; round++) {
    const folder = mkdtempSync(join(tmpdir(), "xv6ts-bench-"));
    const start = performance.now();
    try {
      samples.push(...(await benchmark.round({ folder, tree, cli, seed })));
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
    console.error(
      `${benchmark.name}: round ${round} of ${rounds} took ${Math.round((performance.now() - start) / 1000)} s`,
    );
  }
  return samples;
}

/** A benchmark that fails does not stop the others. Gives what failed or missed its target. */
async function runAll(chosen: readonly Benchmark[], flags: Flags): Promise<string[]> {
  console.log(describeHost(flags));
  const faults: string[] = [];
  for (const benchmark of chosen) {
    try {
      const { text, missed } = tabulate(benchmark, await collect(benchmark, flags));
      console.log(text);
      faults.push(...missed.map((row) => `Missed: ${row}`));
    } catch (error) {
      console.error(`${benchmark.name}: ${(error as Error).message}`);
      faults.push(`Failed: ${benchmark.title}`);
    }
  }
  return faults;
}

function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number above 0.");
  return Number(text);
}

// With this set, Node reads every certificate before it runs a line, which takes longer than loading xv6ts.
delete process.env.NODE_EXTRA_CA_CERTS;

const program = new Command("npm run bench --")
  .description("Measures xv6ts against QEMU, v86 and gcc. Exits with 1 if a result is wrong or a target is missed.")
  .argument("[benchmarks...]", `default all: ${NAMES.join(" ")}`)
  .option("--rounds <n>", "how often to run each", wholeNumber, 3)
  .option("--tree <dir>", "measure this course's tree, as xv6ts builds it, in place of the bundled system", fromCaller)
  .option(
    "--image <file>",
    "another system's xv6.img; with --tree, gcc's build of it, to compare `usertests` with",
    fromCaller,
  )
  .option("--disk <file>", "its fs.img, which holds cpu, os and usertests; it is not changed", fromCaller)
  .option("--seed <n>", "the seed of the machines that race with QEMU", "0")
  .option("--cli <file>", "measure this xv6ts.js in place of the checkout's", fromCaller)
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
try {
  const flags = program.opts<Flags>();
  const faults = await runAll(choose(program.args, flags), flags);
  console.log(faults.length === 0 ? "Every result is right and every target is met." : `- ${faults.join("\n- ")}`);
  process.exitCode = faults.length === 0 ? 0 : 1;
} catch (error) {
  program.error(`error: ${(error as Error).message}`);
}
