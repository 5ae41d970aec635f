// The entry to the interface for a worker thread, on which the machine runs.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { Machine } from "../../emulator/index.js";
import { InputError } from "../../formats/source/index.js";
import type { Notice, Report, Request, WorkerData } from "./protocol.js";
import { Server } from "./worker/server.js";

/**
 * The body of a worker script. `prelude` is given the machine before it boots, and may run it to any point: the
 * interface then opens paused there, with the notice.
 */
export function serveTui<Data>(prelude?: (machine: Machine, data: Data) => Notice): void {
  const port = parentPort as MessagePort;
  const { options, data } = workerData as WorkerData<Data>;
  const send = (report: Report): void => port.postMessage(report);
  const serve = async (): Promise<void> => {
    const server = new Server(options, send);
    port.on("message", (request: Request) => server.receive(request));
    send({ kind: "end", end: await server.serve(prelude && ((machine) => prelude(machine, data))) });
  };
  serve().catch((error) => {
    if (!(error instanceof InputError)) throw error;
    send({ kind: "refused", diagnostics: error.diagnostics });
  });
}
