/** One i686 CPU: its interface, and the interpreter that implements it. */

export type * from "./processor.js";
