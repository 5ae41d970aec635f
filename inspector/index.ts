// A machine seen as xv6.

export { runBare } from "./bare-machine.js";
export * from "./check/index.js";
export * from "./crash/index.js";
export * from "./gdb/index.js";
export * from "./hardware/index.js";
export { describeLogin, type Login } from "./login.js";
export { describeOutcome, type Fatal, type Outcome } from "./outcome.js";
export * from "./progress/index.js";
export { SessionError, type SessionOptions, type SessionSnapshot, ShellSession } from "./session.js";
export * from "./system/index.js";
export { Terminal, type TerminalStep } from "./terminal.js";
export * from "./timeline/index.js";
export { commandProblem, keysOfInput, linesOf } from "./typing.js";
