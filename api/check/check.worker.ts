// The worker thread of `xv6ts check`: one job is a few schedules, or the reduction of one.

import { type CheckJob, doJob, type Explorer, type JobResult } from "../../checker/index.js";
import { serve } from "../workers/pool.js";
import { type CheckSetup, startExplorer } from "./setup.js";

serve((setup: CheckSetup) => {
  const explorer: Explorer = startExplorer(setup);
  return (job: CheckJob): JobResult => doJob(explorer, job);
});
