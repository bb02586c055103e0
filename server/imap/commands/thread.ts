import { defineCommand } from "../command.ts";
import { parseCriteria } from "../search/criteria.ts";
import { numberer } from "../search/results.ts";
import { MailboxSearch, prepareSearch } from "../search/search.ts";
import { formatThreads } from "../search/thread-format.ts";
import { readMessages } from "../search/thread-messages.ts";
import { THREAD_ALGORITHMS } from "../search/threading.ts";

/** RFC 5256. */
export const thread = defineCommand({
  state: "selected",
  uid: true,
  keepsNumbers: true,
  parse(input) {
    const algorithm = input.sp().oneOf(THREAD_ALGORITHMS, "threading algorithm");
    const charset = input.sp().astring();
    return { algorithm, criteria: parseCriteria(input.sp(), charset) };
  },
  async run({ algorithm, criteria }, session, request) {
    await prepareSearch(session, criteria);
    const search = new MailboxSearch(session.selected, { criteria });
    const entries = search.entries(await search.run(request.numbering));
    const threads = await algorithm(readMessages(session.selected.account, entries));
    session.send(threads.length > 0 ? `THREAD ${await formatThreads(threads, numberer(session, request))}` : "THREAD");
    return { keepsNumbers: criteria.usesSequenceNumbers === true };
  },
});
