import { defineCommand } from "../command.ts";
import { parseProgram } from "../search/criteria.ts";
import { answerSearch, validateSearch } from "../search/results.ts";
import { parseReturn } from "../search/return-options.ts";

/** RFC 9051 §6.4.4. IMAP4rev2 always answers with ESEARCH, and IMAP4rev1 only when given return options. */
export const search = defineCommand({
  state: "selected",
  uid: true,
  keepsNumbers: true,
  parse: (input) => validateSearch({ returns: parseReturn(input.sp()), criteria: parseProgram(input) }),
  run({ returns, criteria }, session, request) {
    const implied = session.enabled.has("IMAP4rev2") ? { all: true } : null;
    return answerSearch(session, request, { criteria, returns: returns ?? implied });
  },
});
