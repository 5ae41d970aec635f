// The worker thread of `xv6ts test`: one job is one run of one program.

import type { Hardware, Host } from "../../builder/index.js";
import type { Engine } from "../../emulator/index.js";
import type { Verdict } from "../../grader/index.js";
import { BootCache } from "../machine/boot-cache.js";
import { runTest, type TestJob } from "./run-test.js";

export interface TestSetup {
  readonly bootDisk: Uint8Array;
  readonly hardware: Hardware;
  readonly engine: Engine;
  readonly timeout: number;
}

export function testService(host: Host, { bootDisk, hardware, engine, timeout }: TestSetup): (job: TestJob) => Verdict {
  // Not before the worker has loaded: cached bytecode, Node's own included, is refused once a flag has changed.
  host.tune(engine);
  let boots: BootCache | undefined;
  let disk: TestJob["disk"] | undefined;
  return (job: TestJob): Verdict => {
    if (disk?.id !== job.disk.id) disk = job.disk;
    if (boots?.session.machine.cpuCount !== job.cpus || !boots.accepts(disk.image)) {
      boots = undefined; // so that the old machine can be collected to make room for the new
      boots = new BootCache(bootDisk, disk.image, job.cpus, engine, hardware);
    }
    return runTest(boots, { ...job, disk }, timeout);
  };
}
