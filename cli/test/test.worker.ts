// The worker thread of `xv6ts test`: one job is one run of one program.

import type { Hardware } from "../../builder/index.js";
import type { Engine } from "../../emulator/index.js";
import { favourWarmUp, tuneHost } from "../host-tuning.js";
import { serve } from "../pool.js";
import { judge, type Trial, type Verdict } from "./judge.js";
import { Rig } from "./rig.js";

export interface TestSetup {
  readonly bootDisk: Uint8Array;
  readonly hardware: Hardware;
  readonly engine: Engine;
  readonly timeout: number;
}

export interface TestDisk extends Pick<Trial, "image" | "files"> {
  /** The same for all jobs with this disk. */
  readonly id: number;
}

export interface TestJob {
  readonly disk: TestDisk;
  readonly command: string;
  readonly cpus: number;
  readonly seed: number;
}

serve(({ bootDisk, hardware, engine, timeout }: TestSetup) => {
  // Not before the worker has loaded: cached bytecode, Node's own included, is refused once a flag has changed.
  tuneHost();
  if (engine === "jit") favourWarmUp();
  let rig: Rig | undefined;
  let disk: TestDisk | undefined;
  return (job: TestJob): Verdict => {
    if (disk?.id !== job.disk.id) disk = job.disk;
    if (rig?.session.machine.cpuCount !== job.cpus || !rig.accepts(disk.image)) {
      rig = undefined; // so that the old machine can be collected to make room for the new
      rig = new Rig(bootDisk, disk.image, job.cpus, engine, hardware);
    }
    return judge(rig, { ...disk, command: job.command, seed: job.seed, timeout });
  };
});
