// The worker thread of `xv6ts check`: one job is a few schedules, or the reduction of one.

import type { Host } from "../../builder/index.js";
import { type CheckJob, doJob, type Explorer, type JobResult } from "../../checker/index.js";
import { type CheckSetup, startExplorer } from "./setup.js";

export function checkService(_: Host, setup: CheckSetup): (job: CheckJob) => JobResult {
  const explorer: Explorer = startExplorer(setup);
  return (job: CheckJob): JobResult => doJob(explorer, job);
}
