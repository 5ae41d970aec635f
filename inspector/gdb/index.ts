// GDB's remote protocol.

export { GdbStub, Signal } from "./stub.js";
