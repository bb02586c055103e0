import { defineCommand } from "../command.ts";
import { parseCriteria } from "../search/criteria.ts";
import { answerSearch, validateSearch } from "../search/results.ts";
import { parseReturn } from "../search/return-options.ts";
import { SORT_KEYS } from "../search/sorting.ts";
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
    return validateSearch({ returns, order, criteria: parseCriteria(input.sp(), charset) });
  },
  run: (query, session, request) => answerSearch(session, request, query),
});
