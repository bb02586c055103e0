import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Letter, Mail } from "./mail.ts";

export function inMbox({ raw }: Letter): Buffer<ArrayBuffer> {
  const quoted = raw.toString("latin1").replace(/^>*From /gm, ">$&");
  return Buffer.from(`From bench Thu Jan  1 00:00:00 2015\r\n${quoted}\r\n`, "latin1");
}

export function writeMbox(path: string, mail: Mail, count: number): void {
  for (let number = 0; number < count; number++) appendFileSync(path, inMbox(mail.letter(number)));
}

export function writeMaildir(path: string, mail: Mail, count: number): void {
  for (const name of ["cur", "new", "tmp"]) mkdirSync(join(path, name), { recursive: true });
  for (let number = 0; number < count; number++) {
    writeFileSync(join(path, "cur", `${1_420_070_400 + number}.bench:2,S`), mail.letter(number).raw);
  }
}
