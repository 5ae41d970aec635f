// A machine seen as xv6.

export { describeOutcome, type Fatal, type Outcome } from "./outcome.js";
export { commandProblem, SessionError, type SessionOptions, type SessionSnapshot, ShellSession } from "./session.js";
export { Terminal, type TerminalStep } from "./terminal.js";
