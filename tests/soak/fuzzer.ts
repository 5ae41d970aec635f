// Runs fuzz.c under one seed after another, counts its calls, and verifies the disk that each run leaves.

import { join } from "node:path";
import { build, PACKAGE_ROOT, Volume, verify } from "../../builder/index.js";
import { tuneHost } from "../../cli/host-tuning.js";
import { beginSchedule } from "../../cli/schedule.js";
import { BoundedOutput } from "../../cli/test/output.js";
import { Rig } from "../../cli/test/rig.js";
import { describeOutcome } from "../../inspector/index.js";

/** As in fuzz.c. */
const MARK = 0x46555a5a;
const SYSTEM_CALL_VECTOR = 64;
const CPU_COUNTS = [2, 4, 1, 8];
/** In guest seconds: longer than the program's own patience, so that it can say what it waited for. */
const TIMEOUT = 40;

export interface FuzzRun {
  readonly seed: number;
  readonly cpus: number;
  /** The number of each random call, in order. */
  readonly calls: readonly number[];
  /** A panic, a hang, a leak, or damage to the disk. */
  readonly problems: readonly string[];
  readonly output: string;
}

/** Never ends. A seed alone decides its run. */
export async function* fuzzRuns(firstSeed: number, out: string, tree?: string): AsyncGenerator<FuzzRun> {
  const { bootDisk, fileSystem } = await build({
    files: [join(PACKAGE_ROOT, "tests", "soak", "fuzz.c")],
    out,
    tree,
  });
  tuneHost();
  const rigs: Rig[] = [];
  for (let seed = firstSeed; ; seed++) {
    const cpus = CPU_COUNTS[seed % CPU_COUNTS.length];
    rigs[cpus] ??= new Rig(bootDisk, fileSystem, cpus);
    const { session, disk } = rigs[cpus];
    rigs[cpus].boot(fileSystem);
    beginSchedule(session.machine, seed);
    const calls: number[] = [];
    const notify = (cpu: number): void => {
      const { eax, edx } = session.machine.registers(cpu);
      if (edx === MARK) calls.push(eax);
    };
    const stopCounting = session.machine.observe({ softwareInterrupt: { vector: SYSTEM_CALL_VECTOR, notify } });
    const printed = new BoundedOutput();
    const outcome = session.run(`fuzz ${seed}`, { timeout: TIMEOUT, onOutput: printed.add });
    const output = printed.text;
    stopCounting();

    // A thread that starts at a wild address may meet a floating-point instruction. The kernel kills it, as it should.
    const ended = outcome.kind === "done" || outcome.kind === "unsupported";
    const failure = ended && output.endsWith("TEST PASSED\n") ? [] : [`it did not pass: ${describeOutcome(outcome)}`];
    const { problems, orphans } = verify(Volume.open("the disk", disk.bytes));
    const leaks = orphans.map((inode) => `inode ${inode} has no name and was not freed`);
    yield { seed, cpus, calls, output, problems: [...failure, ...problems, ...leaks] };
  }
}
