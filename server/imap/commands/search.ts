import { defineCommand } from "../command.ts";
import { parseCriteria } from "../search/criteria.ts";
import { answer, parseReturn } from "../search/results.ts";

/** RFC 9051 §6.4.4. IMAP4rev2 always answers with ESEARCH, and IMAP4rev1 only when given return options. */
export const search = defineCommand({
  state: "selected",
  uid: true,
  keepsNumbers: true,
  parse(input) {
    const returns = parseReturn(input.sp());
    if (!input.accept("CHARSET ")) return { returns, criteria: parseCriteria(input, "UTF-8") };
    const charset = input.astring();
    return { returns, criteria: parseCriteria(input.sp(), charset) };
  },
  run({ returns, criteria }, session, request) {
    const implied = session.enabled.has("IMAP4rev2") ? { all: true } : null;
    return answer(session, request, { name: "SEARCH", criteria, returns: returns ?? implied });
  },
});
