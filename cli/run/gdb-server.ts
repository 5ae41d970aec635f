// The socket for `--gdb`. It listens on the loopback address only, since GDB's protocol has no authentication.

import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { errorCode, shellCommand } from "../../api/node/index.js";
import { fail } from "../../formats/source/index.js";
import { GdbStub, type Outcome, Signal, type SystemView, type UserFault } from "../../inspector/index.js";

export interface GdbOptions {
  /** 0 takes any free one. */
  readonly port: number;
  /** The programs that breakpoints at user addresses are for; empty for all. */
  readonly programs: readonly string[];
  /** The words that start GDB with the right symbols, but for the address. */
  readonly command: readonly string[];
}

const LOOPBACK = "127.0.0.1";
/** By exception vector. */
const SIGNALS: Readonly<Record<number, number>> = { 0: Signal.arithmetic, 3: Signal.trap, 6: Signal.illegal };
const REFUSALS: Readonly<Record<string, string>> = {
  EADDRINUSE: "another program is using it",
  EACCES: "you may not use it",
};

export class GdbServer {
  /** Called after each thing that GDB does. */
  onChange = (): void => {};
  private stub: GdbStub | undefined;
  private socket: Socket | undefined;

  private constructor(
    private readonly server: Server,
    private readonly view: SystemView,
    private readonly options: GdbOptions,
  ) {
    server.on("connection", (socket) => this.accept(socket));
  }

  static async listen(view: SystemView, options: GdbOptions): Promise<GdbServer> {
    const { port } = options;
    const server = createServer({ noDelay: true });
    const error = await new Promise((resolve) =>
      server.on("error", resolve).listen(port, LOOPBACK, () => resolve(undefined)),
    );
    if (error === undefined) return new GdbServer(server, view, options);
    const code = errorCode(error) ?? "";
    return fail(
      "--gdb",
      `cannot listen on port ${port}: ${REFUSALS[code] ?? code}. Give another, or 0 for any free one`,
    );
  }

  /** Tells the user how to attach. */
  get invitation(): string[] {
    const { command, programs } = this.options;
    const address = `${LOOPBACK}:${(this.server.address() as AddressInfo).port}`;
    return [
      `waiting for GDB on ${address}. In another terminal:`,
      `  ${shellCommand([...command, "-ex", `target remote ${address}`])}`,
      ...programs.map((name) => `  Breakpoints in user code stop only ${name}; see 'monitor help'.`),
    ];
  }

  /** The machine must not run: GDB has it stopped, or has yet to come. */
  get halted(): boolean {
    return this.stub === undefined || this.stub.state === "halted";
  }

  /** GDB has asked for the run to end. */
  get killed(): boolean {
    return this.stub?.state === "killed";
  }

  /** Call after each run of the machine. */
  review(): void {
    this.stub?.review();
  }

  unobserved(run: () => void): void {
    if (this.stub) this.stub.unobserved(run);
    else run();
  }

  /** Stops at the instruction that killed a program. */
  faulted({ cpu, fault, registers }: UserFault, explanation: readonly string[]): void {
    this.stub?.halt({ cpu, registers, signal: SIGNALS[fault.vector] ?? Signal.segmentation }, explanation);
  }

  /** Stops a machine that cannot go on, so that it can be looked at. */
  crashed(outcome: Outcome, explanation: readonly string[]): void {
    const cpu = "cpu" in outcome ? outcome.cpu : this.view.machine.currentCpu;
    this.stub?.halt({ cpu, signal: Signal.abort }, explanation);
  }

  close(exitCode: number): void {
    this.stub?.exited(exitCode);
    this.socket?.end().unref();
    this.server.close();
  }

  /** One GDB at a time. When it has left, the machine runs on, and another may attach. */
  private accept(socket: Socket): void {
    socket.on("error", () => socket.destroy());
    if (this.stub && this.stub.state !== "detached") {
      socket.destroy();
      return;
    }
    const stub = new GdbStub(this.view, this.options.programs, (text) => socket.write(text, "latin1"));
    [this.stub, this.socket] = [stub, socket];
    socket.on("data", (bytes) => {
      stub.receive(bytes.toString("latin1"));
      if (stub.state === "detached") socket.end();
      this.onChange();
    });
    socket.on("close", () => {
      stub.leave("detached");
      this.onChange();
    });
    this.onChange();
  }
}
