// A schedule in Chrome's Trace Event format, which Perfetto opens: a track for each CPU and an event for each run.

import { TIME_PER_SECOND } from "../../emulator/index.js";
import type { Run } from "./schedule.js";

const NANOSECONDS = 1e9 / TIME_PER_SECOND;
/** The format groups tracks by process. */
const MACHINE = 1;

/** The text of a trace is `head`, the `event` of each run, and `tail`. */
export const ChromeTrace = {
  head(cpus: number): string {
    const label = (name: string, tid: number, value: string): string =>
      JSON.stringify({ ph: "M", name, pid: MACHINE, tid, args: { name: value } });
    const tracks = Array.from({ length: cpus }, (_, cpu) => label("thread_name", cpu, `CPU ${cpu}`));
    return `{"displayTimeUnit":"ns","traceEvents":[\n${[label("process_name", 0, "xv6"), ...tracks].join(",\n")}`;
  },

  /** Times are in microseconds. Both ends are rounded alike, so that one run ends exactly where the next starts. */
  event({ cpu, pid, name, start, end }: Run): string {
    const [from, to] = [Math.round(start * NANOSECONDS), Math.round(end * NANOSECONDS)];
    const [ts, dur] = [from / 1000, (to - from) / 1000];
    return `,\n${JSON.stringify({ ph: "X", name: `${name} ${pid}`, pid: MACHINE, tid: cpu, ts, dur, args: { pid, name } })}`;
  },

  tail: "\n]}\n",
} as const;
