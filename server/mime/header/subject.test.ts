import { expect, it } from "vitest";
import { baseSubject, subjectTopic } from "./subject.ts";

it.each([
  ["[list] RE [2] : fwd:  a\t b (FWD) ", "a b", true],
  ["[Fwd: Re: [x] a]", "a", true],
  ["[one] [two]", "[two]", false],
  ["[list] a", "a", false],
  ["Re:", "", true],
  ["Reply: AW: a", "Reply: AW: a", false],
])("finds the base subject of %j", (subject, text, isReplyOrForward) => {
  expect(baseSubject(subject)).toEqual({ text, isReplyOrForward });
});

it.each([
  ["AW: [EXTERNAL] Antw: Train  Tickets", "train tickets", true],
  ["[list] 回复：Re[2]: SV: a", "a", true],
  ["WG: Re: a", "a", false],
  ["[Fwd: a]", "a", false],
  ["Review: a", "review: a", false],
  ["[ticket 5]", "[ticket 5]", false],
])("finds the topic of %j", (subject, topic, hasReplyPrefix) => {
  expect(subjectTopic(subject)).toEqual({ topic, hasReplyPrefix });
});
