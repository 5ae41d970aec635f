// Machine code for every row of the instruction table, in every operand size and addressing form.

import { type Form, forms } from "../../formats/i386/forms.js";

export interface Sample {
  form: Form;
  bytes: number[];
}

const DISPLACEMENTS = [
  [0x12, 0x34, 0x56, 0x78],
  [0x80, 0xff, 0xff, 0xff],
  [0, 0, 0, 0],
];
const IMMEDIATES = [
  [0x21, 0x43, 0x65, 0x07],
  [0xf0, 0xff, 0xff, 0xff],
];

/** ModRM (with a reg field of 0), SIB and displacement bytes. `everySib` adds all 256 SIB bytes for each mod. */
function addresses(addressSize: number, everySib: boolean): number[][] {
  const all: number[][] = [];
  const sibs = everySib ? Array.from({ length: 256 }, (_, i) => i) : [0x24, 0x4b, 0x8d, 0xf0];
  for (let mod = 0; mod < 4; mod++) {
    for (let rm = 0; rm < 8; rm++) {
      for (const sib of addressSize === 4 && rm === 4 && mod < 3 ? sibs : [undefined]) {
        const absolute = mod === 0 && (addressSize === 2 ? rm === 6 : ((sib ?? rm) & 7) === 5);
        const length = mod === 1 ? 1 : mod === 2 || absolute ? addressSize : 0;
        const displacement = DISPLACEMENTS[all.length % DISPLACEMENTS.length].slice(0, length);
        all.push([(mod << 6) | rm, ...(sib === undefined ? [] : [sib]), ...displacement]);
      }
    }
  }
  return all;
}

function modrmChoices(form: Form, addressSize: number): number[][] {
  if (!form.hasModrm) return [[]];
  if (form.modrm >= 0) return [[form.modrm]];
  const has = (place: string) => form.operands.some((operand) => operand.place === place);
  let registers = [0, 1, 2, 3, 4, 5, 6, 7];
  if (has("segment")) registers = form.operation === "movToSegment" ? [0, 2, 3, 4, 5] : [0, 1, 2, 3, 4, 5];
  if (has("control")) registers = [0, 2, 3, 4];
  if (form.extension >= 0) registers = [form.extension];
  return addresses(addressSize, form.operation === "lea")
    .filter(([modrm]) => (has("memory") ? modrm < 0xc0 : !has("rmRegister") || modrm >= 0xc0))
    .map(([modrm, ...rest], i) => [modrm | (registers[i % registers.length] << 3), ...rest]);
}

function immediates(form: Form, operandSize: number, addressSize: number, pattern: number[]): number[] {
  return form.operands.flatMap(({ place, width }) => {
    if (place === "signedByte") return pattern.slice(0, 1);
    if (place === "offset") return pattern.slice(0, addressSize);
    if (place !== "immediate" && place !== "relative") return [];
    return pattern.slice(0, typeof width === "number" ? width : operandSize);
  });
}

export function samples(codeSize: 2 | 4): Sample[] {
  const all: Sample[] = [];
  const other = 6 - codeSize;
  for (const form of forms()) {
    const places = form.operands.map(({ place }) => place);
    const impliedMemory = places.some((place) => ["offset", "source", "destination", "table"].includes(place));
    const variants = form.plus === "register" ? 8 : form.plus === "condition" ? 16 : 1;
    for (const operandSize of form.sizing === "operand" ? [codeSize, other] : [codeSize]) {
      for (const addressSize of [codeSize, other]) {
        for (let variant = 0; variant < variants; variant++) {
          const opcode = form.opcode + variant;
          for (const [i, modrm] of modrmChoices(form, addressSize).entries()) {
            const inMemory = impliedMemory || modrm[0] < 0xc0;
            if (addressSize === other && !inMemory && form.operation !== "jcxz") continue;
            if (variant > 0 && i % 8 !== variant % 8 && form.hasModrm) continue;
            for (const pattern of form.hasModrm ? [IMMEDIATES[i % 2]] : IMMEDIATES) {
              const prefixes = [
                inMemory && form.operation !== "lea" && i % 5 === 3 && [0x26, 0x2e, 0x64, 0x65][i % 4],
                addressSize === other && 0x67,
                operandSize === other && 0x66,
                form.needsRep && 0xf3,
                form.lockable && inMemory && i % 7 === 2 && 0xf0,
              ].filter((prefix) => prefix !== false);
              const lead = opcode > 0xff ? [0x0f] : [];
              const bytes = [...prefixes, ...lead, opcode & 0xff, ...modrm];
              all.push({ form, bytes: [...bytes, ...immediates(form, operandSize, addressSize, pattern)] });
            }
          }
        }
      }
    }
  }
  return all;
}
