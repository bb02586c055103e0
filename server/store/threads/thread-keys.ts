import { hash } from "node:crypto";
import type { Summary } from "../../mime/types.ts";

const MAX_REFERENCES = 64;
const MAX_TOPIC_LENGTH = 200;

/** The values by which an email is matched to a thread. */
export interface ThreadKeys {
  /** Hashes of its own Message-ID and of those that it refers to. */
  messageKeys: number[];
  topic: string;
  topicKey: number;
  sentAt: number;
  /** Its subject says that it is a reply, but no header says to what. */
  isBareReply: boolean;
}

export function threadKeysOf(summary: Summary, sentAt: number): ThreadKeys {
  const referred = [...summary.references, ...summary.inReplyTo];
  // Keep the first reference, which is the thread's root, and the last ones, which are the nearest ancestors.
  const kept = [...referred.slice(0, 1), ...referred.slice(-MAX_REFERENCES)];
  const topic = [...summary.topic.slice(0, MAX_TOPIC_LENGTH * 2)].slice(0, MAX_TOPIC_LENGTH).join("");
  return {
    messageKeys: [...new Set(summary.messageId ? [summary.messageId, ...kept] : kept)].map(keyOf),
    topic,
    topicKey: keyOf(topic),
    sentAt,
    isBareReply: summary.hasReplyPrefix && referred.length === 0 && topic !== "",
  };
}

/** 52 bits of a hash. Two keys that collide link nothing unless their topics are related too. */
function keyOf(text: string): number {
  return Number.parseInt(hash("sha256", text).slice(0, 13), 16);
}

/**
 * Whether two topics may share a thread. They may if one is empty, is part of the other, or has at least half of its
 * words in the other. So only a reply with a wholly new subject starts a new thread.
 */
export function areRelated(one: string, other: string): boolean {
  const [shorter, longer] = one.length <= other.length ? [one, other] : [other, one];
  if (shorter === "" || shorter === longer || (shorter.length >= 4 && longer.includes(shorter))) return true;
  const [ours, theirs] = [wordsOf(shorter), new Set(wordsOf(longer))];
  const long = ours.filter((word) => word.length >= 4);
  const telling = long.length > 0 ? long : ours;
  return telling.length > 0 && telling.filter((word) => theirs.has(word)).length * 2 >= telling.length;
}

function wordsOf(topic: string): string[] {
  return topic.match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}
