import { mail } from "../../store/test-support/mail.ts";

const WORDS = {
  junk: "cheap pills winner casino prize bonus urgent offer million guaranteed claim pharmacy lottery discount".split(
    " ",
  ),
  good: "meeting garden shed minutes agenda tomatoes review budget lunch thursday draft ladder compost invoice".split(
    " ",
  ),
};

/** A made-up message whose words depend on its kind and its number. */
export function sample(kind, number) {
  const word = (at) => WORDS[kind][(number * 5 + at * (1 + (number % 5))) % WORDS[kind].length];
  const body = `Hello, ${Array.from({ length: 12 }, (_, at) => word(at)).join(" ")} and regards\r\n`;
  return mail({ From: `${word(1)}@example.net`, Subject: `${word(2)} ${word(3)}`, body });
}

export function samples(kind, count) {
  return Array.from({ length: count }, (_, number) => sample(kind, number));
}
