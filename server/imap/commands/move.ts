import { defineCommand } from "../command.ts";
import { status } from "../wire/encoder.ts";
import { copyUid, parseTransfer, transfer } from "./copy.ts";

/** RFC 6851. COPYUID goes out before the expunges, while the client still knows the old numbers (§4.3). */
export const move = defineCommand({
  state: "selected",
  writes: true,
  expunges: true,
  uid: true,
  parse: parseTransfer,
  async run(args, session, { numbering }) {
    const code = copyUid(await transfer("move", args, session, numbering));
    if (code) session.send(status("OK", "Moved", code));
  },
});
