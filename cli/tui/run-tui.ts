// The full-screen interface: joins the user's terminal to a machine on a worker thread.

import { join } from "node:path";
import chalk from "chalk";
import { nodeHost, PACKAGE_ROOT, startWorker } from "../../api/node/index.js";
import { InputError } from "../../formats/source/index.js";
import { printError } from "../output/print.js";
import { Display } from "./display.js";
import { takeTerminal } from "./host-terminal.js";
import type { Report, TuiEnd, TuiOptions, WorkerData } from "./protocol.js";

/** A worker script in dist/ that calls `serveTui`, and what it is given. */
export interface TuiScript {
  readonly worker: string;
  readonly data?: unknown;
}

/** Resolves, or throws, only after the terminal has been restored. */
export async function runTui(
  options: TuiOptions,
  script: TuiScript = { worker: "machine.worker.js" },
): Promise<TuiEnd> {
  nodeHost.tune(options.engine ?? "jit");
  nodeHost.tune("waiting");
  // Ink's borders are styled by the shared chalk, which gives up wherever CI is set.
  chalk.level = 2;
  const { built, ...images } = options.disks;
  // The rest of a build holds functions, which cannot cross to another thread.
  const disks = { ...images, built: built && { files: built.files } };
  const workerData: WorkerData<unknown> = { options: { ...options, disks }, data: script.data };
  const worker = startWorker(join(PACKAGE_ROOT, "dist", script.worker), workerData);
  const display = new Display(options, (request) => worker.postMessage(request));
  let restore = (): void => {};
  let fail = (_: unknown): void => {};
  try {
    return await new Promise<TuiEnd>((resolve, reject) => {
      fail = reject;
      process.on("uncaughtException", fail);
      worker.on("error", fail).on("exit", () => fail(new Error("the machine's thread ended without a word")));
      worker.on("message", (report: Report) => {
        if (report.kind === "end") resolve(report.end);
        else if (report.kind === "refused") fail(new InputError(report.diagnostics));
        else if (report.kind === "print") printError(report.text);
        else if (report.kind !== "ready") display.receive(report);
        else {
          restore = takeTerminal({
            input: (bytes) => display.input(bytes),
            disturbed: () => display.redraw(),
            hangUp: () => display.quit(),
          });
          display.redraw();
        }
      });
    });
  } finally {
    display.close();
    restore();
    process.off("uncaughtException", fail);
    await worker.terminate();
  }
}
