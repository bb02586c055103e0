import { defineCommand, noArguments } from "../command.ts";
import { DELIMITER, OTHERS_PREFIX } from "../mailbox-names.ts";

/** RFC 2342. */
export const namespace = defineCommand({
  state: "authenticated",
  parse: noArguments,
  run: (_, session) => session.send(`NAMESPACE (("" "${DELIMITER}")) (("${OTHERS_PREFIX}" "${DELIMITER}")) NIL`),
});
