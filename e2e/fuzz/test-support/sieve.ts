import { REQUIRE_ALL } from "../../../server/sieve/language/test-support/decide.ts";
import { grammar, mutated, NUMBERS } from "./fuzz.ts";

/** A reference to a variable, or an encoded character. */
const braced = (inside) => `$\{${inside}}`;

const RULES = {
  command: [
    "keep;\n",
    "if ‹test› {\n‹command*›}\n",
    "if ‹test› { ‹command› } elsif ‹test› { stop; } else { discard; }\n",
    "if ‹test› { set ‹modifier› ‹name› ‹string›; }\n",
    "fileinto :copy :create :flags ‹list› ‹string›; # ‹text›\n",
    'redirect "‹text›@example.com";\n',
    "reject ‹string›; /* ‹text› */\n",
    "set ‹modifier› ‹name› ‹string›;\n",
    "addflag ‹list›;\n",
    "removeflag ‹name› ‹list›;\n",
    "vacation :days ‹n› :subject ‹string› :addresses ‹list› :mime ‹string›;\n",
  ],
  test: [
    "true",
    "not ‹test›",
    "anyof(‹test›, ‹test›)",
    "allof(‹test›, ‹test›)",
    "size :over ‹n›K",
    "exists ‹field›",
    "header ‹match› ‹field› ‹list›",
    "address ‹part› ‹match› ‹field› ‹list›",
    'envelope ‹part› ‹match› ["from", "to"] ‹list›',
    "string ‹match› ‹list› ‹list›",
    "body ‹match› ‹list›",
    "body :content ‹list› ‹match› ‹list›",
    "hasflag ‹match› ‹list›",
    'date :originalzone ‹match› "date" ‹date-part› ‹list›',
    'currentdate :zone "-9959" ‹match› ‹date-part› ‹list›',
    "mailboxexists ‹list›",
  ],
  match: [
    ":is",
    ":contains",
    ":matches",
    ':matches :comparator "i;unicode-casemap"',
    ':value "ge" :comparator "i;ascii-numeric"',
    ':count "lt"',
  ],
  part: [":all", ":localpart", ":domain", ":user", ":detail"],
  field: ['"subject"', '["from", "to", "cc"]', "‹string›"],
  "date-part": ['"year"', '"julian"', '"iso8601"', '"std11"', '"weekday"'],
  modifier: ["", ":lower", ":upperfirst :quotewildcard", ":length"],
  name: ['"a"', '"constructor"', '"__proto__"'],
  list: ["‹string›", "[‹string›, ‹string›]"],
  string: ['"‹text›"', '"‹text*›"', "text:\n‹text›\n..\n.\n"],
  text: [
    "a",
    "*",
    "?",
    "\\\\",
    "\\\\Seen ",
    "😀ß",
    "‹n›",
    ...["a", "1", "0", "constructor", "hex:ff 0", "unicode:1F600"].map(braced),
  ],
  n: NUMBERS,
};

export const scripts = mutated(grammar(RULES, "‹command›‹command*›"), { unicode: true }).map(
  (text) => `${REQUIRE_ALL}\n${text}`,
);
