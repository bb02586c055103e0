import { defineCommand } from "../command.ts";
import { parseCriteria } from "../search/criteria.ts";
import { answer, parseReturn } from "../search/results.ts";
import { SORT_KEYS, sortEntries } from "../search/sorting.ts";
import { bad } from "../wire/refusal.ts";

/** RFC 5256, with the return options of RFC 5267 §3. */
export const sort = defineCommand({
  state: "selected",
  uid: true,
  keepsNumbers: true,
  parse(input) {
    const returns = parseReturn(input.sp());
    const order = input.list(() => ({ reverse: input.accept("REVERSE "), key: input.oneOf(SORT_KEYS, "sort key") }));
    if (order.length === 0) throw bad("Give at least one sort key");
    const charset = input.sp().astring();
    return { returns, order, criteria: parseCriteria(input.sp(), charset) };
  },
  run: ({ returns, order, criteria }, session, request) =>
    answer(session, request, {
      name: "SORT",
      criteria,
      returns,
      order: (entries) => sortEntries(session.selected.account, entries, order),
    }),
});
