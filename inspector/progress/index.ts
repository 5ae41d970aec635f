// Decides that nothing progresses, for every front end.
//
// detector.ts watches what the machine does, which is cheap and needs no symbols. When too little happens it reads the
// kernel's state: proof.ts and loops.ts try to prove a hang, and suspicion.ts says what to watch for otherwise.
// Nothing here depends on whether the emulator has parked a CPU.

export { type DetectorOptions, HangDetector } from "./detector.js";
export { describeHang, type Hang, stopsKernel, type ThreadName } from "./hang.js";
export { type LockTaker, watchLock } from "./lock-taker.js";
export { proveHang } from "./proof.js";
