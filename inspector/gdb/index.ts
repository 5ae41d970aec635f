// GDB's remote protocol.

export { GdbStub } from "./stub.js";
