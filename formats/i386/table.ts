// The i686 integer and system instructions: the one table behind the encoder, the decoder and the disassembler.
//
// A row is [operation, opcode, operands, attributes], in the notation of Intel's opcode maps. Operands are in Intel
// order (destination first); forms.ts explains their codes. The encoder takes the first row that fits, so the rows
// of an operation go from the shortest encoding to the longest.
//
// Opcode:      /0../7  the reg field of the ModRM byte     =XX  the whole ModRM byte     rep  needs an F3 prefix
//              +r      a register in the low three bits    +cc  a condition in the low four bits
// Attributes:  lock    may be locked when its first operand is in memory
//              sized   depends on the operand size although no operand shows it
//              stack   has the natural size of the code unless told otherwise, so needs no suffix
//              alias   a second encoding that processors accept and assemblers never choose

export type Row<Name extends string> = readonly [Name, opcode: string, operands?: string, attributes?: string];

const hex = (byte: number): string => byte.toString(16);

function arithmetic<const Name extends string>(name: Name, n: number, lock: string): Row<Name>[] {
  return [
    [name, hex(n * 8), "Eb Gb", lock],
    [name, hex(n * 8 + 1), "Ev Gv", lock],
    [name, hex(n * 8 + 2), "Gb Eb"],
    [name, hex(n * 8 + 3), "Gv Ev"],
    [name, `83 /${n}`, "Ev Is", lock],
    [name, hex(n * 8 + 4), "AL Ib"],
    [name, hex(n * 8 + 5), "eAX Iv"],
    [name, `80 /${n}`, "Eb Ib", lock],
    [name, `81 /${n}`, "Ev Iv", lock],
    [name, `82 /${n}`, "Eb Ib", `${lock} alias`],
  ];
}

function shift<const Name extends string>(name: Name, n: number, attributes = ""): Row<Name>[] {
  return [
    [name, `D0 /${n}`, "Eb 1", attributes],
    [name, `D1 /${n}`, "Ev 1", attributes],
    [name, `D2 /${n}`, "Eb CL", attributes],
    [name, `D3 /${n}`, "Ev CL", attributes],
    [name, `C0 /${n}`, "Eb Ib", attributes],
    [name, `C1 /${n}`, "Ev Ib", attributes],
  ];
}

/** A byte form at `opcode` and a full-size form at the next one; `*` in an operand stands for `b`, then `v`. */
function pair<const Name extends string>(name: Name, opcode: string, operands: string, attributes = ""): Row<Name>[] {
  const next = opcode.replace(/\w\w(?=( \/\d)?$)/, (byte) => hex(Number.parseInt(byte, 16) + 1));
  return [
    [name, opcode, operands.replace("A*", "AL").replaceAll("*", "b"), attributes],
    [name, next, operands.replace("A*", "eAX").replaceAll("*", "v"), attributes],
  ];
}

function bitTest<const Name extends string>(name: Name, n: number, lock: string): Row<Name>[] {
  return [
    [name, `0F ${hex(0x83 + n * 8)}`, "Ev Gv", lock],
    [name, `0F BA /${n}`, "Ev Ib", lock],
  ];
}

export function rows() {
  return [
    // Moves
    ...pair("mov", "A0", "A* O*"),
    ...pair("mov", "A2", "O* A*"),
    ...pair("mov", "88", "E* G*"),
    ...pair("mov", "8A", "G* E*"),
    ["mov", "B0 +r", "Zb Ib"],
    ["mov", "B8 +r", "Zv Iv"],
    ...pair("mov", "C6 /0", "E* I*"),
    ["movFromSegment", "8C", "Es Sw"],
    ["movToSegment", "8E", "Sw Ew"],
    ["movFromControl", "0F 20", "Rd Cd"],
    ["movToControl", "0F 22", "Cd Rd"],
    ["movFromDebug", "0F 21", "Rd Dd"],
    ["movToDebug", "0F 23", "Dd Rd"],
    ["movzx", "0F B6", "Gv Eb"],
    ["movzx", "0F B7", "Gv Ew"],
    ["movsx", "0F BE", "Gv Eb"],
    ["movsx", "0F BF", "Gv Ew"],
    ["cmovcc", "0F 40 +cc", "Gv Ev"],
    ["setcc", "0F 90 +cc", "Eb"],
    ["lea", "8D", "Gv M"],
    ["les", "C4", "Gv Mp"],
    ["lds", "C5", "Gv Mp"],
    ["lss", "0F B2", "Gv Mp"],
    ["lfs", "0F B4", "Gv Mp"],
    ["lgs", "0F B5", "Gv Mp"],
    ["xlat", "D7", "Tb"],
    ["bswap", "0F C8 +r", "Zv"],
    ["cbw", "98", "", "sized"], // and cwde
    ["cwd", "99", "", "sized"], // and cdq

    // No-operations. They come before xchg, whose short form shares opcode 90.
    ["pause", "rep 90"],
    ["nop", "90"],
    ["endbr32", "rep 0F 1E =FB"],
    ["nop", "0F 1F /0", "Ev"],
    ...["18", "19", "1A", "1B", "1C", "1D", "1E", "1F"].map((byte) => ["nop", `0F ${byte}`, "Ev", "alias"] as const),
    ["lfence", "0F AE =E8"],
    ["mfence", "0F AE =F0"],
    ["sfence", "0F AE =F8"],
    ["fwait", "9B"],

    // Exchanges
    ["xchg", "90 +r", "Zv eAX"],
    ...pair("xchg", "86", "E* G*", "lock"),
    ...pair("xadd", "0F C0", "E* G*", "lock"),
    ...pair("cmpxchg", "0F B0", "E* G*", "lock"),
    ["cmpxchg8b", "0F C7 /1", "Mq", "lock"],

    // The stack
    ["push", "50 +r", "Zv", "stack"],
    ["push", "FF /6", "Ev", "stack"],
    ["push", "6A", "Is", "stack"],
    ["push", "68", "Iv", "stack"],
    ["pop", "58 +r", "Zv", "stack"],
    ["pop", "8F /0", "Ev", "stack"],
    ["pushSegment", "06", "ES", "sized stack"],
    ["pushSegment", "0E", "CS", "sized stack"],
    ["pushSegment", "16", "SS", "sized stack"],
    ["pushSegment", "1E", "DS", "sized stack"],
    ["pushSegment", "0F A0", "FS", "sized stack"],
    ["pushSegment", "0F A8", "GS", "sized stack"],
    ["popSegment", "07", "ES", "sized stack"],
    ["popSegment", "17", "SS", "sized stack"],
    ["popSegment", "1F", "DS", "sized stack"],
    ["popSegment", "0F A1", "FS", "sized stack"],
    ["popSegment", "0F A9", "GS", "sized stack"],
    ["pusha", "60", "", "sized stack"],
    ["popa", "61", "", "sized stack"],
    ["pushf", "9C", "", "sized stack"],
    ["popf", "9D", "", "sized stack"],
    ["enter", "C8", "Iw Ib", "sized stack"],
    ["leave", "C9", "", "sized stack"],

    // Arithmetic and logic
    ...arithmetic("add", 0, "lock"),
    ...arithmetic("or", 1, "lock"),
    ...arithmetic("adc", 2, "lock"),
    ...arithmetic("sbb", 3, "lock"),
    ...arithmetic("and", 4, "lock"),
    ...arithmetic("sub", 5, "lock"),
    ...arithmetic("xor", 6, "lock"),
    ...arithmetic("cmp", 7, ""),
    ...pair("test", "84", "E* G*"),
    ...pair("test", "A8", "A* I*"),
    ...pair("test", "F6 /0", "E* I*"),
    ...pair("test", "F6 /1", "E* I*", "alias"),
    ["inc", "40 +r", "Zv"],
    ["dec", "48 +r", "Zv"],
    ...pair("inc", "FE /0", "E*", "lock"),
    ...pair("dec", "FE /1", "E*", "lock"),
    ...pair("not", "F6 /2", "E*", "lock"),
    ...pair("neg", "F6 /3", "E*", "lock"),
    ...pair("mul", "F6 /4", "E*"),
    ...pair("imulWide", "F6 /5", "E*"), // the one-operand imul, whose product has twice the size
    ...pair("div", "F6 /6", "E*"),
    ...pair("idiv", "F6 /7", "E*"),
    ["imul", "0F AF", "Gv Ev"],
    ["imul", "6B", "Gv Ev Is"],
    ["imul", "69", "Gv Ev Iv"],
    ["daa", "27"],
    ["das", "2F"],
    ["aaa", "37"],
    ["aas", "3F"],
    ["aam", "D4", "Ib"],
    ["aad", "D5", "Ib"],

    // Shifts and bits
    ...shift("rol", 0),
    ...shift("ror", 1),
    ...shift("rcl", 2),
    ...shift("rcr", 3),
    ...shift("shl", 4),
    ...shift("shr", 5),
    ...shift("shl", 6, "alias"),
    ...shift("sar", 7),
    ["shld", "0F A4", "Ev Gv Ib"],
    ["shld", "0F A5", "Ev Gv CL"],
    ["shrd", "0F AC", "Ev Gv Ib"],
    ["shrd", "0F AD", "Ev Gv CL"],
    ...bitTest("bt", 4, ""),
    ...bitTest("bts", 5, "lock"),
    ...bitTest("btr", 6, "lock"),
    ...bitTest("btc", 7, "lock"),
    ["bsf", "0F BC", "Gv Ev"],
    ["bsr", "0F BD", "Gv Ev"],

    // Flags
    ["sahf", "9E"],
    ["lahf", "9F"],
    ["cmc", "F5"],
    ["clc", "F8"],
    ["stc", "F9"],
    ["cli", "FA"],
    ["sti", "FB"],
    ["cld", "FC"],
    ["std", "FD"],

    // Strings and ports
    ...pair("movs", "A4", "Y* X*"),
    ...pair("cmps", "A6", "X* Y*"),
    ...pair("stos", "AA", "Y* A*"),
    ...pair("lods", "AC", "A* X*"),
    ...pair("scas", "AE", "A* Y*"),
    ...pair("ins", "6C", "Y* DX"),
    ...pair("outs", "6E", "DX X*"),
    ...pair("in", "E4", "A* Ib"),
    ...pair("in", "EC", "A* DX"),
    ...pair("out", "E6", "Ib A*"),
    ...pair("out", "EE", "DX A*"),

    // Control transfer. A direct far transfer has the offset, then the selector.
    ["jcc", "70 +cc", "Jb"],
    ["jcc", "0F 80 +cc", "Jv", "stack"],
    ["jmp", "EB", "Jb"],
    ["jmp", "E9", "Jv", "stack"],
    ["jmp", "FF /4", "Ev", "stack"],
    ["call", "E8", "Jv", "stack"],
    ["call", "FF /2", "Ev", "stack"],
    ["ret", "C3", "", "sized stack"],
    ["ret", "C2", "Iw", "sized stack"],
    ["ljmp", "EA", "Iv Iw", "stack"],
    ["ljmp", "FF /5", "Mp", "stack"],
    ["lcall", "9A", "Iv Iw", "stack"],
    ["lcall", "FF /3", "Mp", "stack"],
    ["lret", "CB", "", "sized stack"],
    ["lret", "CA", "Iw", "sized stack"],
    ["loopne", "E0", "Jb"],
    ["loope", "E1", "Jb"],
    ["loop", "E2", "Jb"],
    ["jcxz", "E3", "Jb"], // and jecxz: the address size picks the register
    ["int3", "CC"],
    ["int", "CD", "Ib"],
    ["into", "CE"],
    ["int1", "F1"],
    ["iret", "CF", "", "sized stack"],
    ["bound", "62", "Gv M"],
    ["ud2", "0F 0B"],

    // System
    ["hlt", "F4"],
    ["sldt", "0F 00 /0", "Es"],
    ["str", "0F 00 /1", "Es"],
    ["lldt", "0F 00 /2", "Ew"],
    ["ltr", "0F 00 /3", "Ew"],
    ["verr", "0F 00 /4", "Ew"],
    ["verw", "0F 00 /5", "Ew"],
    ["sgdt", "0F 01 /0", "M", "sized stack"],
    ["sidt", "0F 01 /1", "M", "sized stack"],
    ["lgdt", "0F 01 /2", "M", "sized stack"],
    ["lidt", "0F 01 /3", "M", "sized stack"],
    ["smsw", "0F 01 /4", "Es"],
    ["lmsw", "0F 01 /6", "Ew"],
    ["invlpg", "0F 01 /7", "M"],
    ["lar", "0F 02", "Gv Ew"],
    ["lsl", "0F 03", "Gv Ew"],
    ["arpl", "63", "Ew Gw"],
    ["clts", "0F 06"],
    ["invd", "0F 08"],
    ["wbinvd", "0F 09"],
    ["wrmsr", "0F 30"],
    ["rdtsc", "0F 31"],
    ["rdmsr", "0F 32"],
    ["rdpmc", "0F 33"],
    ["sysenter", "0F 34"],
    ["sysexit", "0F 35"],
    ["cpuid", "0F A2"],
    ["rsm", "0F AA"],
  ] as const satisfies readonly Row<string>[];
}

export type Operation = ReturnType<typeof rows>[number][0];
