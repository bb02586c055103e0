import { paced } from "../content.ts";
import { MessageParser } from "../structure/parse.ts";
import type { Content, Message } from "../types.ts";

/** Parses a message of any size, yielding to the event loop regularly. */
export async function parseContent(content: Content): Promise<Message> {
  const parser = new MessageParser();
  for await (const piece of paced(content).read()) parser.write(piece);
  return parser.end();
}
