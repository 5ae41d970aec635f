// The socket for `--gdb`. It listens on the loopback address only, since GDB's protocol has no authentication.

import { type AddressInfo, createServer, type Socket } from "node:net";
import type { GdbConnection, LiveRun } from "../../api/index.js";
import { errorCode, shellCommand } from "../../api/node/index.js";
import { fail } from "../../formats/source/index.js";
import { GdbStub } from "../../inspector/index.js";

export interface GdbOptions {
  /** 0 takes any free one. */
  readonly port: number;
  /** The programs that breakpoints at user addresses are for; empty for all. */
  readonly programs: readonly string[];
  /** The words that start GDB with the right symbols, but for the address. */
  readonly command: readonly string[];
}

const LOOPBACK = "127.0.0.1";
const REFUSALS: Readonly<Record<string, string>> = {
  EADDRINUSE: "another program is using it",
  EACCES: "you may not use it",
};

/** The machine then waits for GDB. Resolves to the lines that tell the user how to attach. */
export async function listenForGdb(live: LiveRun, options: GdbOptions): Promise<string[]> {
  const { port, command, programs } = options;
  const server = createServer({ noDelay: true });
  const error = await new Promise((resolve) =>
    server.on("error", resolve).listen(port, LOOPBACK, () => resolve(undefined)),
  );
  if (error !== undefined) {
    const code = errorCode(error) ?? "";
    fail("--gdb", `cannot listen on port ${port}: ${REFUSALS[code] ?? code}. Give another, or 0 for any free one`);
  }
  let socket: Socket | undefined;
  const connection: GdbConnection = {
    close: (exitCode) => {
      connection.stub?.exited(exitCode);
      socket?.end().unref();
      server.close();
    },
  };
  live.gdb = connection;
  // One GDB at a time. When it has left, the machine runs on, and another may attach.
  server.on("connection", (client) => {
    client.on("error", () => client.destroy());
    if (connection.stub && connection.stub.state !== "detached") client.destroy();
    else [socket, connection.stub] = [client, serve(client, live, programs)];
  });
  const address = `${LOOPBACK}:${(server.address() as AddressInfo).port}`;
  return [
    `waiting for GDB on ${address}. In another terminal:`,
    `  ${shellCommand([...command, "-ex", `target remote ${address}`])}`,
    ...programs.map((name) => `  Breakpoints in user code stop only ${name}; see 'monitor help'.`),
  ];
}

function serve(socket: Socket, live: LiveRun, programs: readonly string[]): GdbStub {
  const stub = new GdbStub(live.view, programs, (text) => socket.write(text, "latin1"));
  socket.on("data", (bytes) => {
    stub.receive(bytes.toString("latin1"));
    if (stub.state === "detached") socket.end();
    live.wake();
  });
  socket.on("close", () => {
    stub.leave("detached");
    live.wake();
  });
  return stub;
}
