// Runs fuzz.c under one seed after another, counts its calls, and verifies the disk that each run leaves.

import { join } from "node:path";
import { build, PACKAGE_ROOT, Volume, verify } from "../../builder/index.js";
import { tuneHost } from "../../cli/host-tuning.js";
import { judge } from "../../cli/test/judge.js";
import { Rig } from "../../cli/test/rig.js";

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
  const { bootDisk, fileSystem, added } = await build({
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
    const calls: number[] = [];
    const notify = (cpu: number): void => {
      const { eax, edx } = session.machine.registers(cpu);
      if (edx === MARK) calls.push(eax);
    };
    const stopCounting = session.machine.observe({ softwareInterrupt: { vector: SYSTEM_CALL_VECTOR, notify } });
    const trial = { image: fileSystem, files: added, command: `fuzz ${seed}`, seed, timeout: TIMEOUT };
    const { reason, output } = judge(rigs[cpus], trial);
    stopCounting();

    // A thread that starts at a wild address may meet a floating-point instruction. The kernel kills it, as it should.
    const excused = reason?.startsWith("unsupported instruction") && output.endsWith("TEST PASSED\n");
    const { problems, orphans } = verify(Volume.open("the disk", disk.bytes));
    const leaks = orphans.map((inode) => `inode ${inode} has no name and was not freed`);
    yield { seed, cpus, calls, output, problems: [...(reason && !excused ? [reason] : []), ...problems, ...leaks] };
  }
}
