import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { defaultJobs } from "../../api/node/capacity.js";
import { cgroupCpus, cgroupMemory } from "../../api/node/index.js";
import { CLI, execute, program, ROOT, workspace } from "../support/workspace.js";

const GB = 2 ** 30;

test.each([
  ["no cgroups", "", {}, Infinity, Infinity],
  ["v2 without limits", "0::/\n", { "cpu.max": "max 100000\n", "memory.max": "max\n" }, Infinity, Infinity],
  ["v2 in a container", "0::/\n", { "cpu.max": "150000 100000\n", "memory.max": `${GB}\n` }, 1.5, GB],
  [
    "v2 with a tighter group above",
    "0::/job/step\n",
    {
      "job/cpu.max": "200000 100000\n",
      "job/step/cpu.max": "max 100000\n",
      "job/memory.high": `${GB}\n`,
      "job/step/memory.max": `${2 * GB}\n`,
    },
    2,
    GB,
  ],
  [
    "v1 in a container that sees its group at the root",
    "5:memory:/docker/1f\n3:cpu,cpuacct:/docker/1f\n2:cpuset:/other\n",
    {
      "cpu/cpu.cfs_quota_us": "50000\n",
      "cpu/cpu.cfs_period_us": "100000\n",
      "memory/memory.limit_in_bytes": `${GB}\n`,
    },
    0.5,
    GB,
  ],
  [
    "v1 without a quota",
    "3:cpu:/\n",
    { "cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n" },
    Infinity,
    Infinity,
  ],
])("the limits of %s are read", (_, groups, files, cpus, memory) => {
  const read = (path: string) =>
    path === "/proc/self/cgroup" ? groups : (files[path.replace("/sys/fs/cgroup/", "")] ?? "");
  expect([cgroupCpus(read), cgroupMemory(read)]).toEqual([cpus, memory]);
});

test.each([
  [4, 64 * GB, 4],
  [64, GB, 2],
  [64, GB / 8, 1],
])("%i CPUs and %i bytes give %i jobs", (cpus, memory, jobs) => {
  expect(defaultJobs(cpus, memory)).toBe(jobs);
});

describe.runIf(process.platform === "linux")("under ulimit -v", () => {
  const { folder, write } = workspace();
  write("passes.c", program('printf(1, "TEST PASSED\\n");'));
  const node = (limit: number, ...args: string[]) =>
    execute("sh", ["-c", `ulimit -v ${limit} && exec "$@"`, "sh", process.execPath, ...args], folder);

  test("a test passes, on the workers that fit", async () => {
    const { status, stdout, stderr } = await node(8_000_000, CLI, "test", "passes.c", "--cpus", "1,2", "--jobs", "16");
    expect([status, stderr, stdout]).toEqual([0, "", expect.stringContaining("2 runs: 2 pass")]);
  });

  test("a limit with no room for a machine is named, with one that is enough", async () => {
    const { status, stdout, stderr } = await node(1_500_000, CLI, "test", "passes.c");
    expect([status, stdout, stderr]).toEqual([2, "", expect.stringContaining("limited by `ulimit -v 1500000`")]);
    const enough = Number(/about (\d+) KB/.exec(stderr)[1]);
    expect(await node(enough, CLI, "test", "passes.c")).toMatchObject({ status: 0, stderr: "" });
  });

  test("the library throws an InputError that names the limit, and gives no verdict", async () => {
    const script = `import * as x from "${pathToFileURL(join(ROOT, "dist", "library.js"))}";
      for (const call of [async () => x.boot(await x.build()), () => x.runTests({ files: ["passes.c"] })])
        await call().catch((error) => console.log(error instanceof x.InputError, error.message));`;
    const { stdout } = await node(8_000_000, "--input-type=module", "-e", script);
    expect(stdout).toMatch(/^(true .*ulimit -v 8000000.*--disable-wasm-trap-handler.*\n){2}$/);
  });
});
