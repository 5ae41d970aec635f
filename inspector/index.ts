// A machine seen as xv6.

export { runBare } from "./bare-machine.js";
export * from "./crash/index.js";
export { capitalised } from "./crash/text.js";
export * from "./gdb/index.js";
export * from "./hardware/index.js";
export { describeLogin, type Login } from "./login.js";
export { describeOutcome, type Fatal, type Outcome } from "./outcome.js";
export { consoleReaders, named } from "./progress/blocking.js";
export * from "./progress/index.js";
export { checkTimeout, SessionError, type SessionOptions, type SessionSnapshot, ShellSession } from "./session.js";
export { Image } from "./system/image.js";
export * from "./system/index.js";
export { Kernel } from "./system/kernel.js";
export { hex } from "./system/memory.js";
export { member } from "./system/records.js";
export { EAX, ESP } from "./system/x86.js";
export { SYSTEM_CALL_VECTOR } from "./system-call.js";
export { Terminal, type TerminalStep } from "./terminal.js";
export * from "./timeline/index.js";
export { commandProblem, keysOfInput, linesOf } from "./typing.js";
export { mayStartVerdict, VerdictReader } from "./verdict-reader.js";
