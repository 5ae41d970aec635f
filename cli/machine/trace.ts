// The file that `--trace` writes.

import { closeSync, fstatSync, openSync, writeSync } from "node:fs";
import { attempt } from "../../api/node/index.js";
import { ChromeTrace, type Run, ScheduleWatch, type SystemView } from "../../inspector/index.js";

const CHUNK_LENGTH = 1 << 16;

/** Each write ends with the trace's tail, which the next overwrites, so that a run that is killed leaves valid JSON. */
export class TraceFile {
  private readonly descriptor: number;
  /** Where the tail is; undefined for a pipe, which gets it only once. */
  private position: number | undefined;
  private pending: string;

  constructor(
    private readonly path: string,
    cpus: number,
  ) {
    this.descriptor = attempt(path, "write it", () => openSync(path, "w"));
    this.position = fstatSync(this.descriptor).isFile() ? 0 : undefined;
    this.pending = ChromeTrace.head(cpus);
    this.flush(false);
  }

  add(run: Run): void {
    this.pending += ChromeTrace.event(run);
    if (this.pending.length >= CHUNK_LENGTH) this.flush(false);
  }

  close(): void {
    this.flush(true);
    closeSync(this.descriptor);
  }

  private flush(last: boolean): void {
    const { descriptor, position, pending } = this;
    const bytes = Buffer.from(last || position !== undefined ? pending + ChromeTrace.tail : pending);
    attempt(this.path, "write it", () => {
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(
          descriptor,
          bytes,
          done,
          bytes.length - done,
          position === undefined ? null : position + done,
        );
      }
    });
    if (position !== undefined) this.position = position + Buffer.byteLength(pending);
    this.pending = "";
  }
}

/** Returns the function that completes the file. */
export function startTrace(path: string, view: SystemView): () => void {
  const file = new TraceFile(path, view.machine.cpuCount);
  const watch = new ScheduleWatch(view, (run) => file.add(run));
  return () => {
    watch.close();
    file.close();
  };
}
