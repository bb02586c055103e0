import { headerValues } from "../../mime/header/fields.ts";
import { bodyOf } from "../body.ts";
import { compile } from "../compiler/compile.ts";
import { EXTENSIONS } from "../compiler/signatures.ts";
import { run } from "../run.ts";

export const REQUIRE_ALL = `require ${JSON.stringify(EXTENSIONS)};`;

const MESSAGE = [
  "From: Ada Lind <ada@example.com>",
  "To: pat+shed@example.org, Others: kim@example.org;",
  "Cc: lee@example.org",
  "Subject: [Shed] =?utf-8?q?Gr=C3=BC=C3=9Fe?=\r\n aus Köln",
  "Date: Sun, 1 Mar 2026 00:30:00 +0100",
  "X-Priority: 3 (Normal)",
  "X-Empty:",
  "Content-Type: multipart/mixed; boundary=b",
  "\r\nA prologue\r\n--b",
  "Content-Type: text/html",
  "\r\nIt is <b>under</b> the pot.\r\n--b--\r\n",
].join("\r\n");

/** Runs a script, by default with every extension, on Monday 2 March 2026 at noon. */
export function decide(script, options = {}) {
  const {
    message = MESSAGE,
    from = "list@example.net",
    preamble = REQUIRE_ALL,
    now = Date.UTC(2026, 2, 2, 12),
    scripts = {},
    ...facts
  } = options;
  const included = new Map(Object.entries(scripts).map(([name, source]) => [name, programOf(preamble + source)]));
  const bytes = Buffer.from(message);
  return run(programOf(preamble + script), {
    envelope: { from, to: "pat+Keys@example.org", auth: "pat@example.org" },
    size: bytes.length,
    now,
    message: { header: (name) => headerValues(bytes, name), children: [], text: "", ...facts.parts },
    body: bodyOf(bytes),
    environment: new Map([["name", "Postern"]]),
    spam: null,
    mailboxes: { has: (name) => name === "Work", hasId: () => false, hasUse: () => false },
    isDuplicate: () => false,
    script: (name) => included.get(name),
    ...facts,
  });
}

function programOf(source) {
  const compiled = compile(source);
  if (!compiled.ok) throw new Error(JSON.stringify(compiled.problems));
  return compiled.program;
}
